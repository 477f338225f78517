"""The report's tables, as text ready for the page."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from leveerisk.contracts.findings import SEVERITIES
from leveerisk.contracts.tables import INPUT_TABLES
from leveerisk.report.results import Results, Row
from leveerisk.report.text import count, figure, mode_name, money, percent, span


class Table(NamedTuple):
    title: str
    headings: list[tuple[str, bool]]  # and whether the column is numeric
    rows: list[list[str]]
    left_out: int


Spec = tuple[str, str, Callable[[Any], str]]  # a heading, its column, and how a value is shown


def words(value: Any) -> str:
    return "" if value is None else str(value)


def level(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}"


def table(title: str, rows: Sequence[Row], *specs: Spec, most: int = 15) -> list[Table]:
    """One table, or none if there are no rows. A column with no value is left out."""
    kept = [spec for spec in specs if any(row[spec[1]] is not None for row in rows)]
    return (
        [
            Table(
                title,
                [(heading, shown not in (words, mode_name)) for heading, _, shown in kept],
                [[shown(row[name]) for _, name, shown in kept] for row in rows[:most]],
                max(len(rows) - most, 0),
            )
        ]
        if rows
        else []
    )


def _worst(rows: list[Row], suffix: str = "_levee") -> list[Row]:
    return sorted(rows, key=lambda row: (-(row[f"aall{suffix}"] or 0), -(row[f"ead{suffix}"] or 0)))


SYSTEM: Spec = ("System", "label", words)
APF: Spec = ("Failure a year", "apf", figure)
LEVEE: tuple[Spec, ...] = (("Lives a year", "aall_levee", figure), ("Damage a year", "ead_levee", money))
BORNE: tuple[Spec, ...] = (("Lives a year", "aall", figure), ("Damage a year", "ead", money))
WORTH: tuple[Spec, ...] = (
    ("Cost", "cost", money),
    ("Lives saved a year", "lives_saved", figure),
    ("Net benefit a year", "net_benefit", money),
)
LABEL = "coalesce(s.name, system_id) AS label"
NAMED = """(SELECT system_id, alternative_id, coalesce(max(name), alternative_id) AS project FROM alternatives
    GROUP BY 1, 2)"""


def _left_out(rows: list[Row]) -> list[Spec]:
    """A column for the structures whose risk is unknown, if there are any."""
    if any(row["structures_not_assessed"] for row in rows):
        return [("Structures left out (no ground level)", "structures_not_assessed", count)]
    return []


def drivers(results: Results) -> list[Table]:
    rows = results.rows(f"""SELECT m.*, {LABEL} FROM mode_risk m JOIN system_risk s USING (system_id)
                            WHERE rank IS NOT NULL
                            ORDER BY m.aall_levee DESC NULLS LAST, m.ead_levee DESC NULLS LAST, m.apf DESC LIMIT 8""")
    return table("The largest single risks", rows, SYSTEM, ("Failure mode", "mode_id", mode_name), APF, *LEVEE)


def budget(results: Results) -> list[Table]:
    amount = results.run.settings["budget"]["amount"]
    return [
        found
        for objective, aim in (("lives", "the most lives"), ("money", "the most net benefit"))
        for found in table(
            f"With {money(amount)}, for {aim}",
            results.rows(
                f"""SELECT b.*, {LABEL}, project FROM budget_choice b JOIN systems s
            USING (system_id) JOIN {NAMED} USING (system_id, alternative_id) WHERE objective = ? ORDER BY
            CASE objective WHEN 'lives' THEN lives_saved ELSE net_benefit END DESC""",
                objective,
            ),
            SYSTEM,
            ("Project", "project", words),
            *WORTH,
        )
    ]


def not_assessed(results: Results) -> list[Table]:
    """In the order of `data_priorities`. A run of an older version has none, and is in the order of its people."""
    rows = results.rows(f"""
        SELECT system_id, {LABEL}, s.lacks, coalesce(p.people, s.people) AS people, s.buildings, s.property_value,
            replace(s.lsac, '_', ' ') AS lsac, priority, get_first, aall_low, aall_high, ead_low, ead_high
        FROM system_risk s LEFT JOIN data_priorities p USING (system_id) WHERE rank IS NULL
        ORDER BY priority, behind = 'nobody', s.people DESC, system_id""")
    for row in rows:
        row["why"] = results.why_not_assessed.get(row["system_id"])
        row["lives"] = span(row["aall_low"], row["aall_high"], figure)
        row["damage"] = span(row["ead_low"], row["ead_high"], money)
    return table(
        "",
        rows,
        ("Priority", "priority", words),
        SYSTEM,
        ("Lives a year might be", "lives", words),
        ("Damage a year might be", "damage", words),
        ("Get first", "get_first", words),
        ("Lacks", "lacks", words),
        ("Why", "why", words),
        ("People", "people", count),
        ("Buildings", "buildings", count),
        ("Property", "property_value", money),
        ("USACE's class", "lsac", words),
    )


def changes(moves: list[Row]) -> list[Table]:
    def rank(value: int | None) -> str:
        return "none" if value is None else str(value)

    return table(
        "",
        [row | {"label": row["name"] or row["system_id"]} for row in moves],
        SYSTEM,
        ("Rank was", "rank_before", rank),
        ("is", "rank_after", rank),
        ("Lives a year were", "aall_levee_before", figure),
        ("are", "aall_levee_after", figure),
        ("Damage a year was", "ead_levee_before", money),
        ("is", "ead_levee_after", money),
    )


def further(results: Results) -> list[Table]:
    """Portfolio tables that only some studies have."""
    quarters = [
        row | {"quarter": {None: "No index", 1: "1 (least)", 4: "4 (most)"}.get(row["quartile"], row["quartile"])}
        for row in results.rows("FROM vulnerability_risk")
    ]
    return [
        *table(
            "The structures' flood risk by quarter of social vulnerability",
            quarters,
            ("Quarter", "quarter", words),
            ("People", "people", count),
            *BORNE,
            *_left_out(quarters),
        ),
        *table(
            "Observed failure rates",
            results.rows("FROM observed_summary"),
            ("Record", "record_id", words),
            ("Sections", "sections", count),
            ("A section's annual rate", "annual_rate", figure),
            ("5% bound", "annual_rate_p05", figure),
            ("95% bound", "annual_rate_p95", figure),
        ),
    ]


def findings(title: str, rows: list[Row], most: int) -> list[Table]:
    rows = sorted(rows, key=lambda row: (SEVERITIES.index(row["severity"]), row["table_name"] or "", row["message"]))
    return table(
        title,
        rows,
        ("Kind", "severity", words),
        ("Table", "table_name", words),
        ("Finding", "message", words),
        most=most,
    )


def of_system(results: Results, system: str) -> list[Table]:
    def own(source: str) -> list[Row]:
        return results.of(system, source)

    levels: list[Spec] = [
        (f"{years}-year level ({results.unit('level')})", f"elevation_{years}", level) for years in (50, 100, 500)
    ]
    subbasin: Spec = ("Subbasin", "subbasin_id", words)
    return [
        *table(
            "Failure modes",
            _worst(own("mode_risk")),
            ("Mode", "mode_id", mode_name),
            ("Source", "source", words),
            APF,
            *LEVEE,
            most=10,
        ),
        *table(
            "Storms",
            _worst(own("storm_risk")),
            ("Storm", "storm_id", words),
            ("Comes a year", "rate", figure),
            ("Chance of failure", "p_failure", percent),
            *LEVEE,
            most=8,
        ),
        *table(
            "Water levels inside (the floor means dry)",
            own("flood_levels") if not own("pump_cases") else [],
            subbasin,
            *levels,
        ),
        *table(
            "Water levels and flood risk by pump capacity",
            own("pump_cases"),
            subbasin,
            ("Pumps", "pump_share", percent),
            *levels,
            ("Damage a year", "ead_flood", money),
        ),
        *table(
            "Alternatives",
            own(f"(FROM alternative_risk JOIN {NAMED} USING (system_id, alternative_id))"),
            ("Project", "project", words),
            ("Changes", "changed", words),
            *WORTH,
            ("Chance it pays", "p_net_benefit", percent),
            ("Benefit to cost", "benefit_cost_ratio", figure),
            ("Cost a life saved", "cost_per_life", money),
        ),
        *table(
            "Further kinds of damage, a year",
            own("other_risk"),
            ("Kind", "kind", words),
            ("Levee risk", "ead_levee", money),
            ("Flood risk", "ead_flood", money),
        ),
        *table(
            "Critical facilities",
            _worst(own("critical_facilities"), ""),
            ("Facility", "facility", words),
            ("Structure", "fd_id", words),
            ("Floods a year", "aep_flooded", figure),
            (f"500-year depth ({results.unit('length')})", "depth_500", level),
            *BORNE,
            most=8,
        ),
        *table(
            "Census tracts",
            _worst([row for row in own("tract_risk") if row["tract"]], ""),
            ("Tract", "tract", words),
            ("People", "people", count),
            *BORNE,
            ("Of those, over 65", "aall_over65", figure),
            *_left_out(own("tract_risk")),
            most=8,
        ),
        *table(
            "Observed against computed",
            own("rate_comparison"),
            ("Record", "record_id", words),
            ("Observed failure a year", "observed_apf", figure),
            ("5% bound", "observed_apf_p05", figure),
            ("95% bound", "observed_apf_p95", figure),
            ("Computed", "apf", figure),
        ),
        *findings(
            "Assumptions, defaults and warnings",
            own("""(SELECT coalesce(f.system_id, s.system_id) AS system_id, severity,
            table_name, message FROM findings f LEFT JOIN systems s ON f.hazard_id = s.hazard_id)"""),
            2000,
        ),
        *table(
            "Fingerprints of its inputs (SHA-256)",
            [
                row
                for row in own("""(SELECT system_id, item, fingerprint FROM fingerprints
            JOIN systems ON key = system_id UNION ALL SELECT system_id, item, fingerprint FROM fingerprints
            JOIN systems ON key = hazard_id
            WHERE item IN ('hazard_curves', 'hazards', 'peaks', 'perception_thresholds', 'partial_peaks',
            'ratings'))""")
                if row["item"] in INPUT_TABLES
            ],
            ("Table", "item", words),
            ("Fingerprint", "fingerprint", words),
            most=100,
        ),
    ]
