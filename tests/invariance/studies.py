"""Many invented systems written as one study, and their results compared."""

import numpy as np
import pandas as pd
import rasterio

from invariance.levees import CELL_DEGREES, GRID_CELLS, NORTH, STORMS, WEST
from support import assess

RISKS = [
    *("apf", "apf_prior", "apf_overtopping"),
    *("aall_levee", "aall_nonbreach", "aall_flood"),
    *("ead_levee", "ead_nonbreach", "ead_flood"),
]
SAME_SUMS = 1e-6
FINE = 1e-3  # the accuracy of the integration, for where its cells lie elsewhere


def assessed(folder, systems, settings="", units="us"):
    """The results of one study of these systems, by id. Each has a hazard of its own."""
    folder.mkdir(exist_ok=True)
    parts = {}
    for system_id, system in systems.items():
        for name, rows in system.items():
            parts.setdefault(name, []).append(
                _labelled(folder, system_id, system, name, rows).dropna(axis=1, how="all")
            )
    tables = {name: pd.concat(rows, ignore_index=True) for name, rows in parts.items()}
    return assess(folder, settings, units, storms=STORMS if "hydrographs" in tables else None, **tables)


def _labelled(folder, system_id, system, name, rows):
    if name == "hazard_curves":
        return rows.assign(hazard_id=system_id)
    if name == "systems" and "hazard_curves" in system:
        rows = rows.assign(hazard_id=system_id)
    if name == "inundation_grids":
        rows = rows.assign(depth=[_grid(folder / f"{system_id}-{n}.tif", row) for n, row in enumerate(rows.depth)])
    return rows.assign(system_id=system_id)


def _grid(path, west_to_east):
    place = rasterio.Affine(CELL_DEGREES, 0, WEST, 0, -CELL_DEGREES, NORTH)
    shape = {"width": GRID_CELLS, "height": GRID_CELLS, "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", driver="GTiff", crs="EPSG:4326", transform=place, **shape) as file:
        file.write(np.tile(west_to_east, (GRID_CELLS, 1)), 1)
    return path.name


def differences(results, expected, tolerance):
    """In words, each of some labelled numbers that is not as expected. What is unknown must be so in both."""
    assert list(results.index) == list(expected.index)
    results, expected = results.astype(float), expected.astype(float)
    differs = ~np.isclose(results, expected, rtol=tolerance, atol=0, equal_nan=True)
    return [
        f"{label}: {new:.7g} for {old:.7g}"
        for label, new, old in zip(expected.index[differs], results[differs], expected[differs])
    ]
