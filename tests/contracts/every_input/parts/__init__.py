"""Parts that are added to a plain system under each method, and the cells of them that are then changed.

A new column needs a line here, or a reason in `exempt`.
"""

from tests.contracts.every_input.parts.consequences import CONSEQUENCES, DECISIONS
from tests.contracts.every_input.parts.hazards import HAZARDS, RECORDS_AND_DESIGNS
from tests.contracts.every_input.parts.levees import CLOSURES_AND_PUMPS, FRAGILITY, REACHES, SYSTEMS

PARTS = [*SYSTEMS, *REACHES, *FRAGILITY, *CLOSURES_AND_PUMPS, *CONSEQUENCES, *DECISIONS, *HAZARDS, *RECORDS_AND_DESIGNS]
