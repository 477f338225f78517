"""An alternative as it is carried out: the rows that it has edited, and the system that results."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.engine.decisions.alternatives import no_breach_curve_after_raise
from leveerisk.tasks.consequences.columns import EVACUATION_COLUMNS
from leveerisk.tasks.consequences.stage import STAGE as CONSEQUENCES
from leveerisk.tasks.event_tree.model import EVERY_LOSS
from leveerisk.tasks.fragility import stage as fragility
from leveerisk.tasks.hazard.loading import hazard_curve, water_surface
from leveerisk.tasks.inundation import stage as inundation
from leveerisk.tasks.inundation.kinds import is_over_terrain
from leveerisk.tasks.rows import Rows
from leveerisk.tasks.stage import Case, Stage

RECOMPUTED = (fragility.STAGE, inundation.STAGE, CONSEQUENCES)  # the stages between the edited rows and the event tree
LOSSES = tuple(dict.fromkeys((*EVERY_LOSS, *chain(*EVACUATION_COLUMNS.values()))))
LIFE_COLUMNS = tuple(column for column in LOSSES if column != "damage")


@dataclass
class Works:
    base: Case
    edits: dict[str, Rows] = field(default_factory=dict)
    adjustment: Adjustment = UNCHANGED
    extra_notice: dict[str, float] = field(default_factory=dict)  # hours, for single subbasins
    people_staying: dict[str, float] = field(default_factory=dict)  # a factor, for single subbasins
    changed: list[str] = field(default_factory=list)  # every edit, in words
    remarks: list[str] = field(default_factory=list)  # on what the works leave as it is, though it might be expected

    def rows(self, table: str) -> Rows:
        return self.edits.get(table, self.base.rows(table))

    def edit(self, table: str, column: str, values: Array) -> None:
        if not np.array_equal(self.rows(table)[column], values, equal_nan=values.dtype != object):
            self.edits[table] = self.rows(table).replace(**{column: values})
            self.changed.append(f"{table}.{column}")

    def finish(self) -> Case:
        """The system with the edits, and with every stage that reads them computed again."""
        tables = dict(self.edits)
        if self._bear_on(fragility.STAGE, tables):
            edited = self.base.aside(tables)
            fragility.compute(edited, before_works=self.base)
            tables |= edited.results(*fragility.STAGE.writes)
        if is_over_terrain(self.base):
            tables |= self._simulated_again(tables)
        if self._bear_on(CONSEQUENCES, tables):
            tables |= _consequences(self.base.aside(tables))
        if self.extra_notice or self.people_staying:
            tables["stage_consequences"] = self._warned_by_subbasin(self.base.aside(tables))
        if "reaches" in tables and not is_over_terrain(self.base):
            tables |= self._no_breach_curves_raised(self.base.aside(tables))
        return self.base.aside(tables)

    def _simulated_again(self, edits: dict[str, Rows]) -> dict[str, Rows]:
        """A raised crest changes the floods, and so does a closure that leaves its group."""
        tables = {"reaches": edits["reaches"]} if "reaches" in edits else {}
        leaders = self.rows("closures").correlated_with
        if not np.array_equal(leaders, self.base.rows("closures").correlated_with):
            tables["terrain_closures"] = self.base.rows("terrain_closures").replace(correlated_with=leaders)
        if not tables:
            return {}
        edited = self.base.aside(tables)
        inundation.compute(edited)
        self.changed.append("the simulated floods")
        return edited.results(*inundation.STAGE.writes)

    def _bear_on(self, stage: Stage, edited: Iterable[str]) -> bool:
        """Whether an edit to any of these tables can change what the stage gives for this system."""
        return any(
            table not in stage.only_with or any(self.base.rows(other) for other in stage.only_with[table])
            for table in edited
            if table in stage.reads
        )

    def _warned_by_subbasin(self, built: Case) -> Rows:
        losses, system = built.rows("stage_consequences"), built.rows("systems")
        lives = {column: losses[column].copy() for column in LIFE_COLUMNS}
        for subbasin_id, hours in self.extra_notice.items():
            warned = system.replace(extra_notice_hours=np.nan_to_num(system.extra_notice_hours) + hours)
            everywhere = _consequences(built.aside({"systems": warned}))["stage_consequences"]
            for column, values in lives.items():
                np.copyto(values, everywhere[column], where=losses.subbasin_id == subbasin_id)
        for subbasin_id, factor in self.people_staying.items():
            for values in lives.values():
                values[losses.subbasin_id == subbasin_id] *= factor
        return losses.replace(**lives)

    def _no_breach_curves_raised(self, built: Case) -> dict[str, Rows]:
        """Water that spills without a breach starts at the lowest crest, so that part of its curves rises with it."""
        hazard = hazard_curve(built)
        if hazard is None or not built.rows("consequence_functions"):
            return {}
        before, after = self.base.rows("reaches"), built.rows("reaches")
        surface = water_surface(built, before, hazard)
        crests = surface.at_each(before.crest_elevation).min(), surface.at_each(after.crest_elevation).min()
        if crests[1] <= crests[0]:
            return {}
        raised = built.aside({})
        source = "inundation_grids" if built.rows("inundation_grids") else "consequence_curves"
        for mode_id, rows in built.rows("consequence_functions").groups("mode_id"):
            stage, losses = self._raised(rows, "stage", LOSSES, crests, source if mode_id is None else None)
            raised.add("consequence_functions", mode_id=mode_id, stage=stage, **losses)
        for kind, of_kind in built.rows("other_losses").groups("kind"):
            for mode_id, rows in of_kind.groups("mode_id"):
                source = "other_losses"
                stage, losses = self._raised(
                    rows, "elevation", ("damage",), crests, source if mode_id is None else None
                )
                raised.add("other_losses", kind=kind, mode_id=mode_id, elevation=stage, **losses)
        return raised.results("consequence_functions", "other_losses")

    def _raised(
        self, curve: Rows, level: str, columns: tuple[str, ...], crests: tuple[float, float], table: str | None
    ) -> tuple[Array, dict[str, Array]]:
        """One curve after the raise. `table` is given only for a curve without a breach, since no other moves."""
        stage, losses = curve[level], np.stack([curve[column] for column in columns], 1)
        if table:
            stage, losses = no_breach_curve_after_raise(stage, losses, *crests)
            if stage[-1] != curve[level][-1]:
                self.changed.append(f"{table}.{level} without a breach, above the crest")
        return stage, dict(zip(columns, losses.T))


def _consequences(case: Case) -> dict[str, Rows]:
    CONSEQUENCES.compute(case)
    return case.results(*CONSEQUENCES.writes)
