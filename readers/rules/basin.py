"""What must hold across the rows that describe leveed areas, their losses and their storms."""

from leveerisk.contracts.study.consequences import EVERY_MODE, NO_LEVEE
from leveerisk.readers.rules.rule import Rule, has, ordered, rising, together, too_few, where

IN_TREE = f"{has('subbasins')} AND NOT {has('inundation_grids')}"
FIRST_OF_SYSTEM = "QUALIFY row_number() OVER (PARTITION BY system_id ORDER BY _row) = 1"
LOSS_MODE_KNOWN = (
    f"mode_id IN ('{EVERY_MODE}', '{NO_LEVEE}') OR {has('failure_modes', 'system_id', 'mode_id')} OR "
    + has("reaches", also="o.reach_id = t.mode_id")
)

BASINS = [
    where(
        "consequence_curves",
        "system_id",
        f"({has('subbasins')} OR {has('inundation_grids')}) {FIRST_OF_SYSTEM}",
        "has consequence_curves, and subbasins or inundation_grids too. A system uses one or the other.",
    ),
    *(
        where(
            table,
            "mode_id",
            f"mode_id IS NOT NULL AND NOT ({LOSS_MODE_KNOWN})",
            "'{mode_id}' is not in failure_modes. "
            "Name a mode or a reach, `*` for every mode, or nothing for no breach.",
        )
        for table in ("consequence_curves", "inundation_grids", "other_losses")
    ),
    *(
        rising("consequence_curves", "system_id, mode_id", "stage", loss, "Check that it should.", severity="warning")
        for loss in ("life_loss", "damage")
    ),
    *(
        rising("loss_curves", "system_id, subbasin_id", "elevation", loss, "Deeper water cannot lose less.")
        for loss in ("life_loss", "damage")
    ),
    rising(
        "other_losses", "system_id, kind, subbasin_id, mode_id", "elevation", "damage", "Deeper water cannot lose less."
    ),
    where(
        "other_losses",
        "subbasin_id",
        f"(subbasin_id IS NULL) = ({IN_TREE}) OR (subbasin_id IS NOT NULL AND mode_id IS NOT NULL)",
        "an event-tree system needs a subbasin_id and no mode_id here, and any other no subbasin_id.",
    ),
    rising(
        "storage_curves",
        "system_id, subbasin_id",
        "elevation",
        "volume",
        "Storage must rise with the level.",
        falls="<=",
        only="before > 0",
    ),
    too_few(
        "storage_curves",
        "system_id, subbasin_id",
        "volume",
        "subbasin '{subbasin_id}' needs two or more points, with some volume.",
        "count(*) < 2 OR max(volume) = 0",
    ),
    where(
        "reaches",
        "subbasin_id",
        f"subbasin_id IS NULL AND NOT {has('inundation_grids')} AND (SELECT count(*) FROM "
        "subbasins o WHERE o.system_id = t.system_id) > 1",
        "is empty, and the system has several subbasins. Name one.",
    ),
    ordered("subbasins", "ground_low", "ground_high"),
    *together("subbasins", "ground_low", "ground_high"),
    where(
        "sills", "neighbour_id", "neighbour_id = subbasin_id", "is the subbasin itself. Name the one beyond the sill."
    ),
    where(
        "closures",
        "p_open",
        "(p_open IS NULL) = (fault_tree IS NULL) AND coalesce(correlated_with, closure_id) = closure_id",
        "give either p_open or a fault_tree.",
    ),
    where("pumps", "p_working", "(p_working IS NULL) = (fault_tree IS NULL)", "give either p_working or a fault_tree."),
    Rule(
        "closures",
        "correlated_with",
        """
        SELECT t.*, o.correlated_with AS onward FROM closures t JOIN closures o
        ON o.system_id = t.system_id AND o.closure_id = t.correlated_with WHERE o.correlated_with <> o.closure_id""",
        "'{correlated_with}' is itself correlated with '{onward}', which makes a chain or loop. Name one closure for "
        "the whole group.",
    ),
    *together("pumps", "backflow_elevation", "backflow_width"),
    where("pumps", "reach_id", "reach_id IS NULL AND backflow_width IS NOT NULL", "is needed for backflow."),
    *(
        where(
            table,
            "system_id",
            f"NOT ({IN_TREE}) {FIRST_OF_SYSTEM}",
            f"{table} count only in an event tree, which "
            "this system has not: they are ignored. Give it subbasins" + remedy,
            "warning",
        )
        for table, remedy in (("closures", ", or a malfunction mode."), ("pumps", "."))
    ),
    where(
        "systems",
        "combination",
        f"combination <> 'competing' AND {IN_TREE}",
        "is ignored: in an event tree every reach can breach.",
        "note",
    ),
    too_few(
        "hydrograph_shapes",
        "system_id",
        "share",
        "a shape needs two or more points, and a share of 1 at its peak.",
        "count(*) < 2 OR max(share) < 1",
    ),
    *(
        rising(
            "damage_curves", "occtype, part", "depth", "damage_ratio", "It is held level instead.", severity="warning"
        ),
        rising("fatality_curve", "1", "depth", "rate", "Deeper water cannot be safer."),
    ),
    where(
        "inundation_grids",
        "system_id",
        f"{has('hydrographs')} {FIRST_OF_SYSTEM}",
        "grids are read by the stage of a hazard curve, and cannot be used with storms.",
    ),
]

LOADS = """(SELECT t.system_id, s.storm_id FROM systems t JOIN storms s ON coalesce(s.hazard_id = t.hazard_id, true)
    WHERE s.rate > 0 AND t.system_id IN (SELECT DISTINCT system_id FROM hydrographs))"""
STORMS = [
    Rule(
        "storms",
        "rate",
        "SELECT arg_min(_file::VARCHAR, _row) AS _file, min(_row) AS _row, count(*) AS n, "
        "arg_min(storm_id, _row) AS id FROM storms WHERE rate IS NULL HAVING n > 0",
        "storms without a rate are left out: {n}, the first '{id}'.",
        "warning",
    ),
    where(
        "systems",
        "system_id",
        f"{has('hydrographs')} AND NOT {has('subbasins')}",
        "has hydrographs but no subbasins. Storms load an event tree: add its subbasins.",
    ),
    Rule(
        "reaches",
        "reach_id",
        f"""
        SELECT r.system_id, r.reach_id, r._file, r._row, count(*) AS n, min(l.storm_id) AS storm
        FROM reaches r JOIN {LOADS} l USING (system_id)
        ANTI JOIN (SELECT DISTINCT system_id, reach_id, storm_id FROM hydrographs) h
        ON (h.system_id, h.reach_id, h.storm_id) = (r.system_id, coalesce(r.hydrograph_of, r.reach_id), l.storm_id)
        GROUP BY ALL""",
        "'{reach_id}' has no rows in hydrographs for {n} of the storms, the first '{storm}'. Add them, "
        "or name another reach in hydrograph_of.",
    ),
    too_few(
        "hydrographs",
        "system_id, reach_id, storm_id",
        "hour",
        "reach '{reach_id}' has one point in storm '{storm_id}'. A hydrograph needs two or more.",
    ),
    where(
        "reaches",
        "stage_offset",
        "stage_offset <> 0 AND hydrograph_of IS NULL AND system_id IN (SELECT DISTINCT system_id FROM hydrographs)",
        "is ignored: the reach has hydrographs of its own.",
        "warning",
    ),
    *(
        where(
            table,
            "system_id",
            f"system_id NOT IN (SELECT DISTINCT system_id FROM hydrographs WHERE system_id IS NOT "
            f"NULL) {FIRST_OF_SYSTEM}",
            f"{table} counts only with storms, and this system has no hydrographs: it is ignored.",
            "warning",
        )
        for table in ("rainfall", "runup")
    ),
]
