"""What must hold across the rows of Wood's designs."""

from leveerisk.readers.rules.rule import forbid_rows, must_be_ordered

# Wood's v is the prior's weight plus the floods that were observed.
SUITABLE_HAZARD = """EXISTS (
    FROM systems s JOIN hazards h USING (hazard_id)
    WHERE s.system_id = t.system_id AND h.distribution = 'poisson_exponential' AND h.base_flow <= t.lowest_failure_flow
        AND h.prior_floods + (SELECT count(*) FROM partial_peaks p WHERE p.hazard_id = h.hazard_id) > 1)"""


DESIGNS = [
    must_be_ordered("designs", "lowest_failure_flow", "design_flow", strictly=True),
    must_be_ordered("designs", "origin_flow", "lowest_failure_flow"),
    forbid_rows(
        "designs",
        "lowest_failure_flow",
        f"NOT {SUITABLE_HAZARD}",
        "designs need a poisson_exponential hazard whose base_flow is at most this, and a v above 1.",
    ),
]
