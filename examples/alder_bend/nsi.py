"""The town's buildings, along a grid of streets, as the National Structure Inventory would hold them."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from leveerisk.examples.alder_bend import layout, valley
from leveerisk.examples.towns import MIX, Array

COUNT = 1200
SEED = 1
LOT_FEET, LOTS_IN_BLOCK = 55.0, 7  # a cross street takes the place of each eighth lot
BLOCK_FEET, SETBACK_FEET = 310.0, 60.0  # from street to street, and from a street's middle to its houses
GRID_HALF_WIDTH = 4000.0
GRID_DEGREES = 11.0  # The streets run square to the railway.
DOWNTOWN = (350.0, -500.0)
DOWNTOWN_FEET = 700.0
CLEAR_OF = ((layout.LEVEE, 170.0), (layout.RAILWAY, 120.0), (layout.SLOUGH, 130.0))  # in feet
SHARE_OVER_65 = 0.18
FIRST_ID = 990_000_001
TRACTS = ("99001000100", "99001000200")  # west and east of downtown


def write(folder: Path) -> None:
    rng = np.random.RandomState(SEED)
    points = _built_lots(rng)
    x, y = layout.degrees(points).T
    columns = {
        "fd_id": FIRST_ID + np.arange(COUNT),
        "x": x,
        "y": y,
        "cbfips": [f"{TRACTS[int(east > DOWNTOWN[0])]}1001" for east in points[:, 0]],
        "ground_elv": valley.ground_at(points).round(2),
    }
    pq.write_table(pa.table(columns | _buildings(rng, _kinds(rng, points))), folder / "structures.parquet")


def _lots() -> Array:
    """Points `[lot, (east, north)]` on both sides of every street."""
    along = np.arange(-GRID_HALF_WIDTH, GRID_HALF_WIDTH, LOT_FEET)
    along = along[np.arange(len(along)) % (LOTS_IN_BLOCK + 1) > 0]
    streets = np.arange(-GRID_HALF_WIDTH, GRID_HALF_WIDTH, BLOCK_FEET)
    across = np.concatenate([streets - SETBACK_FEET, streets + SETBACK_FEET])
    turned = (along[:, None] + 1j * across).ravel() * np.exp(1j * np.radians(GRID_DEGREES))
    return np.column_stack([turned.real, turned.imag])


def _built_lots(rng: np.random.RandomState) -> Array:
    """The town has grown outwards from downtown, and has left some lots empty."""
    land = valley.leveed_area().buffer(-2 * LOT_FEET)
    for line, feet in CLEAR_OF:
        land = land.difference(line.buffer(feet))
    lots = _lots()
    lots = lots[shapely.contains_xy(land, *lots.T)]
    remoteness = np.hypot(*(lots - DOWNTOWN).T) * rng.lognormal(0, 0.2, len(lots))
    return lots[np.sort(np.argsort(remoteness)[:COUNT])]


def _kinds(rng: np.random.RandomState, points: Array) -> Array:
    """Each building's row of MIX. Shops, works and offices gather downtown."""
    is_home = np.array([name.startswith("RES") for name, *_ in MIX])
    shares = np.array([share for _, share, *_ in MIX])
    is_business = rng.random(COUNT) < 0.02 + 0.7 * np.exp(-((np.hypot(*(points - DOWNTOWN).T) / DOWNTOWN_FEET) ** 2))
    business, home = (rng.choice(len(MIX), COUNT, p=own / own.sum()) for own in (shares * ~is_home, shares * is_home))
    return np.where(is_business, business, home)


def _buildings(rng: np.random.RandomState, kind: Array) -> dict[str, Array]:
    occtype, _, typical_value, by_day, by_night = (np.array(column)[kind] for column in zip(*MIX))
    is_home, is_mobile = np.char.startswith(occtype, "RES"), occtype == "RES2"
    value = np.round(typical_value * rng.lognormal(-0.2, 0.3, COUNT), -2)
    people = {
        f"pop2{time}{age}": rng.poisson(mean * share)
        for time, mean in (("am", by_night), ("pm", by_day))
        for age, share in (("u65", 1 - SHARE_OVER_65), ("o65", SHARE_OVER_65))
    }
    return {
        "occtype": occtype,
        "bldgtype": np.select([is_mobile, is_home], ["H", "W"], "M"),
        "found_ht": np.where(is_home, rng.choice([1.0, 2.0, 3.0], COUNT), 0.5),
        "num_story": np.where(np.char.startswith(occtype, "RES1-2S") | (occtype == "RES3B"), 2, 1),
        "val_struct": value,
        "val_cont": value * np.where(is_home, 0.5, 1.0),
        "val_vehic": 9000.0 * rng.choice([1, 2, 3], COUNT),
        **people,
        "u65disable": np.full(COUNT, 0.05),
        "o65disable": np.full(COUNT, 0.25),
    }
