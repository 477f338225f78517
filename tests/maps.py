"""Invented places, in metres east and north of one corner in UTM zone 15."""

import numpy as np
import pandas as pd
import pyproj
import rasterio
import shapely

CRS, EAST, NORTH = "EPSG:32615", 500_000.0, 4_400_000.0
TO_DEGREES = pyproj.Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)


def in_degrees(shape):
    """As WKT."""
    return shapely.transform(shape, lambda x, y: TO_DEGREES.transform(EAST + x, NORTH + y), interleaved=False).wkt


def tiff(path, values, cell=10.0, west=0.0, top=100.0, nodata=-9999, mask=None):
    values = np.array(values, float)
    path.parent.mkdir(parents=True, exist_ok=True)
    place = rasterio.Affine(cell, 0, EAST + west, 0, -cell, NORTH + top)
    layout = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": "float64"}
    with rasterio.open(path, "w", driver="GTiff", crs=CRS, transform=place, nodata=nodata, **layout) as file:
        file.write(values, 1)
        if mask is not None:
            file.write_mask(np.array(mask, bool))
    return path.name


def houses(east, ground, system="a"):
    """A row of houses, 45 m north of the corner."""
    x, y = TO_DEGREES.transform(EAST + np.array(east, float), np.full(len(east), NORTH + 45))
    return pd.DataFrame(
        {"system_id": system, "fd_id": [f"{system}{n}" for n in range(len(east))], "x": x, "y": y, "ground_elv": ground}
    ).assign(occtype="RES1-1SNB", found_ht=1.0, num_story=1, val_struct=2e5, val_cont=1e5, pop2amu65=3, pop2pmu65=1)


def levees(*systems):
    """Systems of one reach, with the toe at 11 and the crest at 20."""
    return {
        "systems": [{"system_id": system, "hazard_id": "river"} for system in systems],
        "hazard_curves": "hazard_id,aep,stage\nriver,0.9,10\nriver,0.01,18.5\nriver,0.00001,27",
        "reaches": [
            {"system_id": system, "reach_id": "1", "crest_elevation": 20, "toe_elevation": 11, "length": 4000}
            for system in systems
        ],
    }


def muncie(folder, real, settings=""):
    """A copy of the Muncie study, with further lines under [tables]."""
    study = real("studies/muncie")
    folder.mkdir(exist_ok=True)
    for path in study.iterdir():
        (folder / path.name).write_text(path.read_text().replace("../../data", real("data").as_posix()))
    with (folder / "study.toml").open("a") as file:
        file.write(settings)
    return folder
