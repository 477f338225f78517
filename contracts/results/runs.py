"""The record of a run: what it found, what determined it, and when it ran."""

from leveerisk.contracts.columns import Column, Table, amount, choice, flag, ident, integer, text
from leveerisk.contracts.findings import SEVERITIES
from leveerisk.contracts.results.measures import ANY_SYSTEM

FINDINGS = Table(
    "findings",
    "Everything that the run has to tell you about the study: errors in systems that were set aside, warnings, "
    "defaults and notes.",
    (
        choice(
            "severity",
            SEVERITIES,
            "An `error` is bad input, a `warning` asks you to check something, a `default` says what stood in for "
            "missing data, and a `note` only informs.",
            required=True,
        ),
        text("table_name", "The table that the finding is about."),
        ANY_SYSTEM.but(doc="The id of the levee system, if the finding is about one."),
        text("message", "What was found, and what you can do about it.", required=True),
        ident("hazard_id", "The id of the hazard, if the finding is about one.", False),
        text("stage", "The step of the calculation that made the finding, such as `fragility`."),
    ),
)

FINGERPRINTS = Table(
    "fingerprints",
    "Checksums of each input and each step of the calculation. The next run compares them with its own to tell what "
    "must be computed again.",
    (
        text("item", "The name of an input table, or of a step of the calculation.", required=True),
        ident(
            "key",
            "The id of the system, hazard or flood group that the checksum is for. It is empty for the whole study.",
            blank=True,
        ),
        text(
            "fingerprint",
            "The SHA-256 checksum of an input's rows, or of the inputs, settings and code of a step.",
            required=True,
        ),
        text(
            "batch",
            "The batch (a set of systems, hazards or flood groups that are computed together) whose files hold these "
            "rows.",
            required=True,
        ),
    ),
    owner="",
)

RUNS = Table(
    "runs",
    "The history of the warehouse, with one row for every run that is kept.",
    (
        ident("run_id", "The id of the run. Ids sort in the order of time."),
        Column("started_at", "text", "The date and time at which the run started, in UTC."),
        integer("systems_computed", "The number of systems for which this run computed at least one step."),
        integer("systems_reused", "The number of systems whose results were all taken from an earlier run."),
        integer("systems_set_aside", "The number of systems that were left out for bad input."),
        amount("seconds", "s", "The time that the run took."),
        text("name", "The name of the study."),
        text("units", "The study's system of units, `us` or `si`."),
        text("datum", "The study's vertical datum."),
        text("version", "The version of leveerisk that made the run."),
        text("settings", "The settings of study.toml that the run used, as JSON."),
        flag("damaged", "Whether some of the run's files are missing, so that the `history` tables leave the run out."),
    ),
    owner="",
)

# RUNS is not among them: the catalog derives it from the manifests, and no stage writes it.
TABLES = (FINDINGS, FINGERPRINTS)
