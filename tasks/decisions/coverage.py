"""The warnings on coverage that a scenario or an alternative gets, as the study edited by hand would."""

from functools import cached_property

from leveerisk.engine.basin.event_tree import TreeAssessment
from leveerisk.engine.decisions.adjustment import UNCHANGED, Adjustment
from leveerisk.tasks.event_tree import coverage, tails, tree_results
from leveerisk.tasks.event_tree.assessed import assess
from leveerisk.tasks.event_tree.gap import Gap, kinds_of
from leveerisk.tasks.event_tree.model import Variant
from leveerisk.tasks.event_tree.tree_model import TreeModel
from leveerisk.tasks.stage import Case


class Coverage:
    """Tells the gaps of a changed system that it does not have as it is today."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def new_gaps(self, changed: Case, adjustment: Adjustment) -> list[Gap]:
        return [gap for gap in self._gaps(changed, adjustment) if gap.kinds - self._kinds_today]

    def report(self, table: str, gaps: dict[str, list[Gap]]) -> None:
        """Write one warning from the gaps by where they are met, such as 'in scenario high in 2080'."""
        said = [f"{where}, {' Also, '.join(gap.message for gap in met)}" for where, met in gaps.items() if met]
        if said:
            self.case.find("warning", table, " And ".join(said))

    @cached_property
    def _kinds_today(self) -> set[str]:
        return kinds_of(self._gaps(self.case, UNCHANGED))

    def _gaps(self, case: Case, adjustment: Adjustment) -> list[Gap]:
        needs_water_levels = self.case.rows("system_results").first("method") in ("event_tree", "storms")
        system = assess(case, Variant(adjustment), detail=needs_water_levels)
        model, floods = system.model, system.floods
        if not model or not floods:
            return []
        gaps = coverage.gaps(case, system, model, floods) + tails.gaps(case, system, model, floods)
        if isinstance(model, TreeModel) and isinstance(floods, TreeAssessment):
            gaps += tree_results.gaps_in_storage(model, floods)
        return gaps
