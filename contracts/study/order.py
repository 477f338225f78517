"""Study tables that describe futures and what could be done about them."""

from leveerisk.contracts.stages.consequences import CONSEQUENCE_TABLES
from leveerisk.contracts.stages.event_tree import HANDED_ON
from leveerisk.contracts.stages.evidence import OBSERVED_TABLES
from leveerisk.contracts.stages.fragility import FRAGILITY_TABLES
from leveerisk.contracts.stages.hazard import HAZARD_TABLES
from leveerisk.contracts.study.consequences import (
    CONSEQUENCE_CURVES,
    DAMAGE_CURVES,
    FATALITY_CURVE,
    LOSS_CURVES,
    OTHER_LOSSES,
    STRUCTURES,
    VULNERABILITY,
)
from leveerisk.contracts.study.decisions import ALTERNATIVES, SCENARIOS
from leveerisk.contracts.study.design import DESIGN_COSTS, DESIGNS
from leveerisk.contracts.study.evidence import CONDITIONS, FAILURE_COUNTS, FAILURE_RECORDS
from leveerisk.contracts.study.fragility import (
    CLOSURES,
    EARTHQUAKES,
    EVENT_NODES,
    FAILURE_MODES,
    FAULT_TREES,
    FRAGILITY_CURVES,
    PUMPS,
    RISK_BOXES,
    SAFETY_FACTORS,
)
from leveerisk.contracts.study.hazard import (
    HAZARD_CURVES,
    HAZARDS,
    HYDROGRAPH_SHAPES,
    HYDROGRAPHS,
    PARTIAL_PEAKS,
    PEAKS,
    PERCEPTION_THRESHOLDS,
    PROFILES,
    RAINFALL,
    RATINGS,
    RUNUP,
    STORMS,
)
from leveerisk.contracts.study.inundation import INUNDATION_GRIDS, SILLS, STORAGE_CURVES, SUBBASINS
from leveerisk.contracts.study.systems import ASSUMPTIONS, REACHES, SYSTEMS

DECISION_TABLES = (SCENARIOS, ALTERNATIVES, DESIGNS, DESIGN_COSTS)


EVIDENCE_TABLES = (
    HAZARD_CURVES,
    HAZARDS,
    PEAKS,
    PERCEPTION_THRESHOLDS,
    PARTIAL_PEAKS,
    RATINGS,
    EVENT_NODES,
    FAULT_TREES,
    SAFETY_FACTORS,
    EARTHQUAKES,
    FAILURE_RECORDS,
    FAILURE_COUNTS,
    CONDITIONS,
)


EXPOSURE_TABLES = (
    CONSEQUENCE_CURVES,
    LOSS_CURVES,
    OTHER_LOSSES,
    STRUCTURES,
    DAMAGE_CURVES,
    FATALITY_CURVE,
    INUNDATION_GRIDS,
    VULNERABILITY,
)


LEVEE_TABLES = (
    SYSTEMS,
    REACHES,
    FAILURE_MODES,
    FRAGILITY_CURVES,
    RISK_BOXES,
    PROFILES,
    SUBBASINS,
    STORAGE_CURVES,
    SILLS,
    CLOSURES,
    PUMPS,
    HYDROGRAPH_SHAPES,
    STORMS,
    HYDROGRAPHS,
    RAINFALL,
    RUNUP,
    ASSUMPTIONS,
)


STAGE_TABLES = (*HAZARD_TABLES, *OBSERVED_TABLES, *FRAGILITY_TABLES, *CONSEQUENCE_TABLES, *HANDED_ON)
