"""Prefect's settings that must be made before it is imported. The user's own always win."""

import os

OFFLINE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
# For a run from the terminal, which has its own progress and errors.
TERMINAL = {
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}


def prefer(settings: dict[str, str]) -> None:
    """Put these settings in the environment, except those that the user has set."""
    for name, value in settings.items():
        os.environ.setdefault(name, value)


prefer(OFFLINE)
