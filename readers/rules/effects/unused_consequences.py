"""The rows and cells about the land behind a levee, and what a flood costs there, that have no effect."""

from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.readers.rules.effects.conditions import HAS_STRUCTURES, STORAGE_IS_ESTIMATED, TAKES_TOTALS
from leveerisk.readers.rules.effects.forms import Unused, UnusedCells, UnusedRows, each_of
from leveerisk.readers.rules.rule import has


def _no_mode_reads(table: str, same_curves: str = "true") -> str:
    """The condition that no mode reads the row's curve. A mode takes its own, or else its reach's, or else `*`."""

    def has_curve(named: str) -> str:
        return f"EXISTS (FROM {table} c WHERE c.system_id = o.system_id AND c.mode_id = {named} AND {same_curves})"

    return f"""t.mode_id <> '{NO_LEVEE}' AND NOT EXISTS (
        FROM (FROM reach_facts LEFT JOIN mode_facts USING (system_id, reach_id)) o
        WHERE o.system_id = t.system_id AND t.mode_id = CASE
            WHEN {has_curve("o.mode_id")} THEN o.mode_id
            WHEN {has_curve("o.reach_id")} THEN o.reach_id
            ELSE '{EVERY_MODE}' END)"""


INUNDATION: list[Unused] = [
    UnusedRows(
        "warning",
        ("storage_curves", "sills", "loss_curves"),
        "s.is_mapped",
        "the system's inundation_grids or its terrain give the depths, so no subbasin fills. Keep one or the other.",
    ),
    UnusedCells(
        "warning",
        "subbasins",
        {"breach": "s.is_mapped"},
        "the system's inundation_grids or its terrain give the depths after a breach. Leave the cell empty.",
    ),
    UnusedCells(
        "note",
        "subbasins",
        {
            "area": f"""s.is_mapped
            OR (s.in_pools AND NOT ({STORAGE_IS_ESTIMATED}) AND NOT (s.from_totals AND s.several_subbasins))"""
        }
        | each_of(
            "ground_low",
            "ground_high",
            where=f"""s.is_mapped
            OR (s.in_pools AND NOT ({TAKES_TOTALS})
                AND ({HAS_STRUCTURES} OR NOT ({STORAGE_IS_ESTIMATED})))""",
        ),
        "area and ground serve only to estimate a missing storage curve and to spread a system's totals.",
    ),
    UnusedCells(
        "note",
        "inundation_grids",
        {"arrival": "NOT by_warning"},
        'the time to flee counts only with consequences.life_loss = "warning".',
        compared=True,
    ),
    UnusedCells(
        "note",
        "inundation_grids",
        {"rise_rate": "NOT by_zones"},
        'it counts only with consequences.life_loss = "jonkman".',
        compared=True,
    ),
]

CONSEQUENCES: list[Unused] = [
    *(
        UnusedRows(
            "warning",
            (table,),
            f"s.by_stage AND {no_mode_reads}",
            "no mode reads them, since a mode takes its own rows first, then its reach's, and then those of `*`.",
        )
        for table, no_mode_reads in (
            ("consequence_curves", _no_mode_reads("consequence_curves")),
            ("inundation_grids", _no_mode_reads("inundation_grids")),
            ("other_losses", _no_mode_reads("other_losses", same_curves="c.kind = t.kind")),
        )
    ),
    UnusedRows(
        "warning",
        ("other_losses",),
        f"t.mode_id = '{NO_LEVEE}'",
        "what a levee saves is computed only for life loss and the main damage. Remove them.",
    ),
    UnusedCells(
        "warning",
        "systems",
        each_of("evacuated_share", "extra_notice_hours", "preparedness", "rise_rate", where="NOT s.from_inventory"),
        "the system's life loss is given by its curves or boxes, and not computed from people. Allow for evacuation "
        "in those.",
    ),
    UnusedCells(
        "warning",
        "systems",
        {"evacuated_share": "s.from_inventory AND by_warning"},
        'with consequences.life_loss = "warning", who leaves follows from [evacuation] and extra_notice_hours.',
        compared=True,
        study_wide=True,
    ),
    UnusedCells(
        "warning",
        "systems",
        {"extra_notice_hours": "s.from_inventory AND NOT by_warning"},
        'notice counts only with consequences.life_loss = "warning". Choose that, or give evacuated_share.',
        compared=True,
        study_wide=True,
    ),
    UnusedCells(
        "warning",
        "systems",
        {"preparedness": "s.from_inventory AND NOT by_warning AND (share_is_given OR t.evacuated_share IS NOT NULL)"},
        "it only stands in for an evacuated_share, and one is given.",
        compared=True,
        study_wide=True,
    ),
    UnusedCells(
        "note",
        "systems",
        {"rise_rate": "s.from_inventory AND NOT by_zones"},
        'it counts only with consequences.life_loss = "jonkman".',
        compared=True,
        study_wide=True,
    ),
    UnusedRows(
        "warning",
        ("fatality_curve",),
        "by_warning OR by_zones",
        'the chosen consequences.life_loss has fatality rates of its own. The curve is for "simple".',
        compared=True,
    ),
    UnusedRows(
        "warning",
        ("evacuation_curves",),
        "NOT by_warning",
        'they count only with consequences.life_loss = "warning".',
        compared=True,
    ),
    UnusedRows(
        "warning",
        ("evacuation_curves",),
        """by_warning AND NOT EXISTS (
            FROM system_facts s WHERE from_inventory AND s.preparedness = coalesce(t.preparedness, s.preparedness))""",
        "no system of that preparedness has its life loss computed from structures or totals.",
    ),
    UnusedRows(
        "warning",
        ("damage_curves", "fatality_curve"),
        "NOT EXISTS (FROM system_facts WHERE from_inventory)",
        "no system's losses are computed from structures or totals.",
    ),
    UnusedRows(
        "warning",
        ("vulnerability",),
        "NOT by_structure OR NOT EXISTS (FROM system_facts WHERE from_structures)",
        "risk by tract needs consequences.structure_risk, and a system whose losses are computed from structures.",
    ),
]

# Structures are never all in memory, so these conditions see only the system, and not which cells are filled.
STRUCTURES: list[Unused] = [
    UnusedRows(
        "warning",
        ("structures",),
        "NOT s.from_structures",
        "the system's losses are given by its curves or boxes, so its structures are only counted. To compute their "
        "losses, give subbasins without loss_curves, or inundation_grids.",
    ),
    UnusedCells(
        "note",
        "structures",
        each_of("u65disable", "o65disable", where="s.from_structures AND NOT by_warning"),
        'disability counts only with consequences.life_loss = "warning".',
        compared=True,
    ),
    UnusedCells(
        "note",
        "structures",
        {
            "bldgtype": "s.from_structures AND NOT s.over_terrain AND NOT "
            + has("inundation_grids", also="o.velocity IS NOT NULL"),
            "ground_elv": "s.method = 'grids'",
        },
        "a building's type counts only where the velocity is known, and the ground only in a subbasin that fills.",
    ),
]

UNUSED = [*INUNDATION, *CONSEQUENCES, *STRUCTURES]
