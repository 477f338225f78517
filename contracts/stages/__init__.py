"""The tables that one stage hands to the next, by the stage that writes them."""

from leveerisk.contracts.stages import (
    consequences,
    event_tree,
    evidence,
    fragility,
    hazard,
    ingest,
    inundation,
    shared_floods,
)

BY_SUBJECT = {
    "ingest": ingest.TABLES,
    "hazard": hazard.TABLES,
    "evidence": evidence.TABLES,
    "fragility": fragility.TABLES,
    "inundation": inundation.TABLES,
    "consequences": consequences.TABLES,
    "event tree": event_tree.TABLES,
    "shared floods": shared_floods.TABLES,
}
