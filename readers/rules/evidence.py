"""What must hold across the records of observed failures."""

from leveerisk.readers.rules.rule import Rule, forbid_groups, forbid_rows, has

MOST_SECTIONS_LOADED = "sections * 1.01 + 1"  # a record's lengths and counts are rounded


FAILURE_COUNTS = [
    forbid_rows(
        "failure_counts",
        "sections_failed",
        "sections_failed > sections_loaded",
        "{sections_failed} failures are more than the {sections_loaded} sections loaded.",
    ),
    Rule(
        "failure_counts",
        "sections_loaded",
        f"""
        SELECT c.*, sum(sections_loaded) OVER (PARTITION BY record_id, event_id)::DOUBLE AS loaded,
            length / section_length AS sections
        FROM failure_counts c JOIN failure_records USING (record_id)
        QUALIFY loaded > {MOST_SECTIONS_LOADED}
            AND row_number() OVER (PARTITION BY record_id, event_id ORDER BY c._row) = 1""",
        "flood '{event_id}' loads {loaded:,.0f} sections, but the record has {sections:,.0f}. Check its lengths.",
    ),
    forbid_groups(
        "failure_counts",
        "record_id, return_period",
        "sections_loaded",
        "no section met this class of load, so it has no rate. Merge it with the one below.",
        having="sum(sections_loaded) = 0",
    ),
    forbid_rows(
        "failure_records", "record_id", f"NOT {has('failure_counts', 'record_id')}", "has no rows in failure_counts."
    ),
]
