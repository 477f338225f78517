"""Parts that are added to a plain system under each method, and the cells of them that are then changed.

A new column needs a line here, or a reason in `exempt`.
"""

from tests.contracts.every_input.parts.consequences import CONSEQUENCES, DECISIONS
from tests.contracts.every_input.parts.hazards import HAZARDS, RECORDS_AND_DESIGNS
from tests.contracts.every_input.parts.levees import CLOSURES_AND_PUMPS, FRAGILITY, REACHES, SYSTEMS
from tests.contracts.every_input.parts.shared import LOSSES, STORAGE, Part

PARTS = [*SYSTEMS, *REACHES, *FRAGILITY, *CLOSURES_AND_PUMPS, *CONSEQUENCES, *DECISIONS, *HAZARDS, *RECORDS_AND_DESIGNS]

BEAR_ON_A_FLOOD = (
    *("loading", "rate of rise", "one mode", "joint modes"),
    *("reach with default modes", "breach of a given width", "reach with its own mode", "transition"),
    *("profile", "shape", "closure", "closure that follows another", "gate of a fault tree", "backflow"),
)
TERRAIN_PARTS = [
    Part("simulated or not", {}, {"systems": {"inundation": "pool"}}, ("terrain",)),
    Part(
        "leveed area",
        {"subbasins": [{"subbasin_id": "meadow", "area": 2e7, "breach": "peak"}]} | STORAGE | LOSSES,
        {
            "subbasins": {"area": 5e7, "breach": "volume_limited"},
            "storage_curves": {"volume": 2e9},
            "loss_curves": {"damage": 3e7},
        },
        ("terrain",),
    ),
    *(part._replace(methods=("terrain",)) for part in PARTS if part.name in BEAR_ON_A_FLOOD),
]
