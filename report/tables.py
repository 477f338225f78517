"""The report's tables, as text ready for the page."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from leveerisk.contracts.results.measures import RETURN_PERIODS
from leveerisk.report import projects
from leveerisk.report import words as in_words
from leveerisk.report.results import Results, Row
from leveerisk.report.text import count, figure, mode_name, money, one_in, percent, span


class Table(NamedTuple):
    title: str
    headings: list[tuple[str, bool]]  # and whether the column is numeric
    rows: list[list[str]]
    left_out: int
    note: str = ""


Spec = tuple[str, str, Callable[[Any], str]]  # a heading, its column, and how a value is shown


def words(value: Any) -> str:
    return "" if value is None else str(value)


def depth(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}" if value else "dry"


def figures(value: Any) -> str:
    """Numbers that are written out already."""
    return words(value)


IN_WORDS = (words, mode_name, in_words.lacks, in_words.changes, in_words.source)


def table(title: str, rows: Sequence[Row], *specs: Spec, most: int = 15, note: str = "") -> list[Table]:
    """One table, or none if there are no rows. A column with no value is left out."""
    if not rows:
        return []
    kept = [spec for spec in specs if any(row[spec[1]] is not None for row in rows[:most])]
    headings = [(heading, shown not in IN_WORDS) for heading, _, shown in kept]
    cells = [[shown(row[name]) for _, name, shown in kept] for row in rows[:most]]
    return [Table(title, headings, cells, max(len(rows) - most, 0), note)]


def _worst(rows: list[Row], suffix: str = "_levee") -> list[Row]:
    return sorted(rows, key=lambda row: (-(row[f"aall{suffix}"] or 0), -(row[f"ead{suffix}"] or 0)))


SYSTEM: Spec = ("System", "label", words)
APF: Spec = ("Failure a year", "apf", one_in)
LEVEE: tuple[Spec, ...] = (("Lives a year", "aall_levee", figure), ("Damage a year", "ead_levee", money))
BORNE: tuple[Spec, ...] = (("Lives a year", "aall", figure), ("Damage a year", "ead", money))
WORTH: tuple[Spec, ...] = (
    ("Cost", "cost", money),
    ("Lives saved a year", "lives_saved", figure),
    ("Net benefit a year", "net_benefit", money),
)
LEVELS = {years: f"elevation_{years}" for years in RETURN_PERIODS}
FLOORS = "(SELECT system_id, subbasin_id, min(elevation) AS floor FROM storage_functions GROUP BY ALL)"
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
    chosen = results.rows(f"""
        SELECT objective, a.*, {LABEL}, project
        FROM (SELECT objective, system_id, alternative_id FROM budget_choice) JOIN systems s USING (system_id)
        JOIN alternative_risk a USING (system_id, alternative_id) JOIN {NAMED} USING (system_id, alternative_id)
        ORDER BY CASE objective WHEN 'lives' THEN lives_saved ELSE net_benefit END DESC""")
    found = []
    for objective, aim in (("lives", "the most lives"), ("money", "the most net benefit")):
        rows = [row for row in chosen if row["objective"] == objective]
        found += table(f"With {money(amount)}, for {aim}", rows, SYSTEM, ("Project", "project", words), *WORTH)
    if found:
        each_once = {(row["system_id"], row["alternative_id"]): row for row in chosen}
        found[-1] = found[-1]._replace(note=projects.explanation(results, list(each_once.values())))
    return found


def not_assessed(results: Results) -> list[Table]:
    """In the order of `data_priorities`. A run of an older version has none, and is in the order of its people."""
    rows = results.rows(f"""
        SELECT system_id, {LABEL}, s.lacks, coalesce(p.people, s.people) AS people, s.buildings, s.property_value,
            replace(s.lsac, '_', ' ') AS lsac, priority, get_first, aall_low, aall_high, ead_low, ead_high
        FROM system_risk s LEFT JOIN data_priorities p USING (system_id) WHERE rank IS NULL
        ORDER BY priority, behind = 'nobody', s.people DESC, system_id""")
    for row in rows:
        row["why"] = results.why_not_assessed.get(row["system_id"])
        row["also"] = "; ".join(part for part in row["lacks"].split("; ") if part != row["get_first"]) or None
        row["lives"] = span(row["aall_low"], row["aall_high"], figure)
        row["damage"] = span(row["ead_low"], row["ead_high"], money)
    return table(
        "",
        rows,
        ("Priority", "priority", words),
        SYSTEM,
        ("Lives a year might be", "lives", figures),
        ("Damage a year might be", "damage", figures),
        ("Get first", "get_first", in_words.lacks),
        ("It also lacks", "also", in_words.lacks),
        ("Why", "why", words),
        ("People", "people", count),
        ("Property", "property_value", money),
        ("USACE's class", "lsac", words),
        most=25,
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


def _levels_inside(results: Results, system: str, table_name: str) -> list[Row]:
    """A level at the subbasin's floor stands for no water. Any other is given with its depth over that floor."""
    floors = {row["subbasin_id"]: row["floor"] for row in results.of(system, FLOORS)}

    def written(level: float | None, floor: float | None) -> str | None:
        if level is None or floor is None:
            return None if level is None else f"{level:.1f}"
        return "dry" if level <= floor else f"{level:.1f} ({level - floor:.1f} deep)"

    return [
        row | {name: written(row[name], floors.get(row["subbasin_id"])) for name in LEVELS.values()}
        for row in results.of(system, table_name)
    ]


def of_system(results: Results, system: str) -> list[Table]:
    def own(source: str) -> list[Row]:
        return results.of(system, source)

    levels: list[Spec] = [(f"{years}-year ({results.unit('level')})", name, figures) for years, name in LEVELS.items()]
    alternatives = own(f"(FROM alternative_risk JOIN {NAMED} USING (system_id, alternative_id))")
    subbasin: Spec = ("Subbasin", "subbasin_id", words)
    return [
        *table(
            "Failure modes",
            _worst(own("mode_risk")),
            ("Mode", "mode_id", mode_name),
            ("Its chance comes from", "source", in_words.source),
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
            "Water levels inside, and their depth on the lowest ground",
            _levels_inside(results, system, "flood_levels") if not own("pump_cases") else [],
            subbasin,
            *levels,
        ),
        *table(
            "Water levels and flood risk by pump capacity",
            _levels_inside(results, system, "pump_cases"),
            subbasin,
            ("Pumps", "pump_share", percent),
            *levels,
            ("Damage a year", "ead_flood", money),
        ),
        *table(
            "Projects",
            alternatives,
            ("Project", "project", words),
            ("Changes", "changed", in_words.changes),
            *WORTH,
            ("Chance it pays", "p_net_benefit", percent),
            ("Benefit to cost", "benefit_cost_ratio", figure),
            ("Cost a life saved", "cost_per_life", money),
            note=projects.explanation(results, alternatives),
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
            ("Floods a year", "aep_flooded", one_in),
            (f"500-year depth ({results.unit('length')})", "depth_500", depth),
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
            note="A tract's people are the greater of day and night, so they can add up to more than the system's.",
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
    ]
