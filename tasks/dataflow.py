"""The one dataflow. After ingest, the stages run in this order."""

from leveerisk.tasks import design, evidence, shared_floods
from leveerisk.tasks.consequences import stage as consequences
from leveerisk.tasks.decisions import stage as decisions
from leveerisk.tasks.event_tree import stage as risk
from leveerisk.tasks.fragility import stage as fragility
from leveerisk.tasks.hazard import stage as hazard
from leveerisk.tasks.portfolio import stage as portfolio
from leveerisk.tasks.stage import Stage
from leveerisk.tasks.structure_losses import stage as structure_losses
from leveerisk.tasks.uncertainty import stage as uncertainty

STAGES: dict[str, Stage] = {
    module.STAGE.name: module.STAGE
    for module in (
        hazard,
        evidence,
        fragility,
        consequences,
        risk,
        structure_losses,
        uncertainty,
        decisions,
        design,
        shared_floods,
        portfolio,
    )
}

# The stages that write each table. Any stage can write findings, and so can ingest.
WRITERS = {
    table: [name for name, stage in STAGES.items() if table in stage.writes]
    for stage in STAGES.values()
    for table in stage.writes
}
