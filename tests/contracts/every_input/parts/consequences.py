"""Parts of a leveed area, and the decisions about it."""

from tests.contracts.every_input.parts.shared import (
    BY_CAPACITY,
    GATE,
    LOSSES,
    STORAGE,
    SUBBASIN_CHANGES,
    Part,
    east_mode,
    meadow,
)
from tests.contracts.every_input.systems import (
    consequence_curve,
    grids,
    reach,
    rows,
    structure,
)

CONSEQUENCES = [
    Part(
        "subbasin with curves",
        meadow(breach="peak", design_rain=1e7)
        | {"sills": [{"subbasin_id": "town", "neighbour_id": "meadow", "elevation": 14}]}
        | STORAGE
        | LOSSES,
        {
            "subbasins": SUBBASIN_CHANGES | {"design_rain": 2e7},
            "storage_curves": {"elevation": 35, "volume": 2e9},
            "loss_curves": {"elevation": 25, "life_loss": 30, "damage": 3e7},
            "sills": {"elevation": 16},
        },
    ),
    Part("subbasin without storage", meadow() | LOSSES, {"subbasins": SUBBASIN_CHANGES}),
    Part("subbasin without losses", meadow() | STORAGE, {"subbasins": SUBBASIN_CHANGES}),
    Part(
        "consequence curve",
        east_mode(**BY_CAPACITY) | {"consequence_curves": consequence_curve("seepage", scale=2)},
        {"consequence_curves": {"stage": 25, "life_loss": 90, "damage": 9e7}},
    ),
    Part(
        "consequence curve that no mode reads",
        east_mode(**BY_CAPACITY) | {"consequence_curves": consequence_curve("seepage") + consequence_curve("east")},
        {"consequence_curves": {"damage": 9e7}},
    ),
    Part(
        "grid",
        east_mode(**BY_CAPACITY) | {"inundation_grids": grids("seepage")},
        {"inundation_grids": {"stage": 34}},
        methods=("grids", "boxes"),  # under a hazard curve, grids make that the method
    ),
    *(
        Part(
            f"other losses by {name}",
            {"other_losses": rows({"kind": "crops"} | place, "elevation damage", (11, 0), (20, 1e6))},
            {"other_losses": {"damage": 2e6} | more},
        )
        for name, place, more in (
            ("subbasin", {"subbasin_id": "town"}, {"elevation": 24}),
            ("mode", {"mode_id": "*"}, {"elevation": 24}),
            ("no levee", {"mode_id": "no_levee"}, {}),
        )
    ),
    Part(
        "structure",
        {"structures": [structure("shop", 1, occtype="COM4", critical=True)]},
        {
            "structures": {
                **{"cbfips": "060010002001000", "occtype": "COM1", "bldgtype": "C", "critical": False},
                **{"ground_elv": 14, "found_ht": 3, "num_story": 6},
                **{"val_struct": 3e5, "val_cont": 2e4, "val_vehic": 3e4},
                **{
                    "pop2pmu65": 9,
                    "pop2pmo65": 9,
                    "pop2amu65": 9,
                    "pop2amo65": 9,
                    "u65disable": 0.5,
                    "o65disable": 0.9,
                },
            }
        },
        in_detail=True,
    ),
]

DECISIONS = [
    *(
        Part(
            f"scenario of {change}",
            {"scenarios": [{"scenario_id": "future", "year": 2075, "change": change, "amount": 2}]},
            {"scenarios": {"amount": 3} | more},
        )
        for change, more in (("sea_level_rise", {}), ("growth", {"year": 2100, "change": "deterioration"}))
    ),
    Part(
        "repair",
        {
            "alternatives": [
                {"alternative_id": "berm", "action": "strengthen_mode", "amount": 0.5, "below_elevation": 15}
                | {"cost": 1e6, "annual_cost": 1e4}
            ]
        },
        {
            "alternatives": {
                "action": "remove_mode",
                "amount": 0.1,
                "below_elevation": 12,
                "cost": 2e6,
                "annual_cost": 2e4,
            }
        },
    ),
    Part(
        "buy-out",
        {
            "alternatives": [
                {"alternative_id": "retreat", "action": "buy_out", "amount": 1, "below_elevation": 12, "cost": 1e6}
            ]
        },
        {"alternatives": {"amount": 2, "below_elevation": 15}},
    ),
    Part(
        "new gate",
        {
            "reaches": [reach("east")],
            "closures": [GATE | {"p_open": 0.3}],
            "alternatives": [{"alternative_id": "gate", "action": "fix_closure", "amount": 0.1, "cost": 1e6}],
        },
        {"alternatives": {"amount": 0.2}},
        methods=("tree",),
    ),
]
