"""The record of a run: what it found, what determined it, and when it ran."""

from leveerisk.contracts.columns import Column, Table, amount, choice, flag, ident, integer, text
from leveerisk.contracts.findings import SEVERITIES
from leveerisk.contracts.results.measures import ANY_SYSTEM

FINDINGS = Table(
    "findings",
    "Every fault set aside, warning, default and note.",
    (
        choice("severity", SEVERITIES, "A `default` stands in for missing data.", required=True),
        text("table_name", "The table that it is about."),
        ANY_SYSTEM.but(doc="The system, if it is about one."),
        text("message", "What was found, and what to do.", required=True),
        ident("hazard_id", "The hazard, if it is about one.", False),
        text("stage", "The stage that found it."),
    ),
)

FINGERPRINTS = Table(
    "fingerprints",
    "What determines each input and stage, for each system, hazard or group.",
    (
        text("item", "An input table or a stage.", required=True),
        ident("key", "The system, hazard or group; empty for the whole study.", blank=True),
        text("fingerprint", "SHA-256 of its content; for a stage, of its inputs, settings and code.", required=True),
        text("batch", "The batch whose parts hold its rows.", required=True),
    ),
    owner="",
)

RUNS = Table(
    "runs",
    "One row for every run that is kept.",
    (
        ident("run_id", "Sorts by time."),
        Column("started_at", "text", "In UTC."),
        integer("systems_computed", "Systems with a stage computed."),
        integer("systems_reused", "The others."),
        integer("systems_set_aside", "Systems left out for bad input."),
        amount("seconds", "s", "Time taken."),
        text("name", "The study's name."),
        text("units", "`us` or `si`."),
        text("datum", "The vertical datum."),
        text("version", "Of leveerisk."),
        text("settings", "The study's settings, as JSON."),
        flag("damaged", "Whether parts of it are missing, so that `history` leaves it out."),
    ),
    owner="",
)

# RUNS is not among them: the catalog derives it from the manifests, and no stage writes it.
TABLES = (FINDINGS, FINGERPRINTS)
