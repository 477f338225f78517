"""The losses of a subbasin do not depend on its datum, its units, or the rows that describe a straight line."""

import numpy as np
import pandas as pd
import pytest

from leveerisk.engine.consequences.depth_curves import DepthCurve, never_falling
from support import assess, close

FOOT = 0.3048
DATUMS = (0, 1234.567, -41.13)
COLUMNS = ["damage", "life_loss_day", "sudden_life_loss_night"]


def town(count):
    rng = np.random.default_rng(count)
    return pd.DataFrame(
        {
            "occtype": rng.choice(["RES1-1SWB", "RES1-2SNB", "COM1"], count),
            "ground_elv": np.append(10, rng.uniform(10, 19, count - 1).round(2)),
            "found_ht": rng.uniform(0, 3, count).round(1),
            "num_story": rng.integers(1, 3, count),
            "val_struct": 2e5,
            "val_cont": rng.uniform(0, 1e5, count).round(),
            "pop2pmu65": 2,
            "pop2amo65": 3,
            "o65disable": 0.3,
        }
    )


def loss_tables(folder, units):
    """Each town's losses by feet above its floor, on each datum and with a storage line that ends at another level."""
    foot = FOOT if units == "si" else 1
    subbasins, storage, structures = [], [], []
    for count in (5, 30, 200):
        for datum, top in zip(DATUMS, (30, 4, 70)):
            ids = {"system_id": f"{count} {datum}", "subbasin_id": "s"}
            subbasins.append(ids)
            storage += [ids | {"elevation": (10 + datum + h) * foot, "volume": 1e7 * h * foot**3} for h in (0, top)]
            structures.append(town(count).assign(**ids, ground_elv=town(count).ground_elv + datum))
    results = assess(
        folder,
        '[consequences]\nlife_loss = "warning"',
        units,
        systems=pd.DataFrame(subbasins)[["system_id"]],
        subbasins=subbasins,
        storage_curves=storage,
        structures=pd.concat(structures),
    )
    heights = np.arange(0.00123, 60, 0.0371)
    for name, table in results("FROM stage_consequences ORDER BY elevation").groupby("system_id"):
        height = (table.elevation - table.elevation.min()) / foot
        yield name.split()[0], np.array([np.interp(heights, height, table[column]) for column in COLUMNS])


def test_neither_the_datum_nor_the_units_nor_the_top_of_the_storage_line_matter(tmp_path):
    first = {}
    for units in ("us", "si"):
        for count, losses in loss_tables(tmp_path / units, units):
            np.testing.assert_allclose(losses, first.setdefault(count, losses), rtol=1e-7, atol=1e-9)
    assert len(first) == 3


def test_a_refuge_is_safe_until_it_is_submerged(tmp_path):
    ids = {"system_id": "a", "subbasin_id": "s"}
    results = assess(
        tmp_path,
        '[consequences]\nlife_loss = "warning"\n[evacuation]\ncompliance = 0',
        systems="system_id\na",
        subbasins=[ids],
        storage_curves=[ids | {"elevation": 10, "volume": 0}, ids | {"elevation": 30, "volume": 1e8}],
        structures=[ids | {"occtype": "RES2", "ground_elv": 11.1, "found_ht": 1.1, "pop2amu65": 1}],
    )
    table = results("FROM stage_consequences ORDER BY elevation")
    # Those with no way up, one in twenty, lose their refuge between 7.5 and 8.5 ft over the floor, which is at 12.2.
    lives = np.interp([19.69, 20.2, 20.71], table.elevation, table.life_loss_night)
    assert list(lives) == close([1.25e-5, 0.025 * 0.708, 0.05 * 0.708], 0.002)


@pytest.mark.parametrize("rows", [3, 5, 21])
def test_a_dip_in_a_damage_curve_is_held_level_however_many_rows_describe_it(rows):
    depth = np.linspace(0, 4, rows)
    held = never_falling(DepthCurve(depth, np.interp(depth, [0, 2, 4], [0.5, 0.2, 0.9])))
    assert list(np.interp([1, 2.5, 3, 4], *held)) == close([0.5, 0.5, 0.55, 0.9])
