"""The one dataflow: the stages in the order in which they run, and the arrows between them.

To add a stage, put it in `STAGES` after every stage whose tables it reads. The arrows follow from those tables.
"""

import leveerisk.tasks.consequences.stage
import leveerisk.tasks.decisions.stage
import leveerisk.tasks.design
import leveerisk.tasks.event_tree.stage
import leveerisk.tasks.evidence
import leveerisk.tasks.fragility.stage
import leveerisk.tasks.hazard.stage
import leveerisk.tasks.inundation.stage
import leveerisk.tasks.life_loss_methods
import leveerisk.tasks.portfolio.stage
import leveerisk.tasks.shared_floods
import leveerisk.tasks.structure_losses.stage
import leveerisk.tasks.uncertainty.stage
from leveerisk.tasks import INGEST, PUBLISH, STUDY
from leveerisk.tasks.stage import Stage

STAGES: dict[str, Stage] = {
    stage.name: stage
    for stage in (
        leveerisk.tasks.hazard.stage.STAGE,
        leveerisk.tasks.evidence.STAGE,
        leveerisk.tasks.fragility.stage.STAGE,
        leveerisk.tasks.inundation.stage.STAGE,
        leveerisk.tasks.consequences.stage.STAGE,
        leveerisk.tasks.event_tree.stage.STAGE,
        leveerisk.tasks.structure_losses.stage.STAGE,
        leveerisk.tasks.life_loss_methods.STAGE,
        leveerisk.tasks.uncertainty.stage.STAGE,
        leveerisk.tasks.decisions.stage.STAGE,
        leveerisk.tasks.design.STAGE,
        leveerisk.tasks.shared_floods.STAGE,
        leveerisk.tasks.portfolio.stage.STAGE,
    )
}


def _writers() -> dict[str, list[str]]:
    writers: dict[str, list[str]] = {}
    for stage in STAGES.values():
        for table in stage.writes:
            writers.setdefault(table, []).append(stage.name)
    return writers


# The stages that write each table. `findings` is not listed, since ingest and every stage can write it.
WRITERS = _writers()


def _steps_read_by(stage: Stage, earlier: list[str]) -> set[str]:
    """Return the steps that write what a stage reads. `earlier` names all the steps that run before it."""
    if "findings" in stage.reads:
        return set(earlier)
    steps = {writer for table in stage.reads for writer in WRITERS.get(table, [INGEST])}
    steps.discard(stage.name)
    too_late = steps.difference(earlier)
    assert not too_late, f"{stage.name} reads the tables of {sorted(too_late)}, so it must come later in STAGES"
    return steps


def _upstream() -> dict[str, list[str]]:
    needs: dict[str, set[str]] = {STUDY: set(), INGEST: {STUDY}}
    for stage in STAGES.values():
        needs[stage.name] = _steps_read_by(stage, list(needs))
    needs[PUBLISH] = set(needs)

    ancestors: dict[str, set[str]] = {}
    arrows = {}
    for step, needed in needs.items():
        implied = {ancestor for other in needed for ancestor in ancestors[other]}
        ancestors[step] = needed | implied
        arrows[step] = sorted(needed - implied)
    return arrows


# Every step in order, with the steps that have an arrow to it. An arrow that a longer path implies is left out.
UPSTREAM = _upstream()
