"""500 invented levee systems of uneven size, each over its own terrain: python benchmarks/terrain.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from timing import leveerisk, show, workplace

import leveerisk as api
from leveerisk.examples import terrain, towns

HAZARD = pd.DataFrame({"aep": [0.999, 0.5, 0.1, 0.01, 1e-4, 1e-6], "stage": [-10.0, -1, 4, 9, 16, 21]})
TOE = 100.0


def write_study(folder: Path, count: int) -> str:
    """Write the study, and say how large it is."""
    rng = np.random.default_rng(0)
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in ("systems", "subbasins", "reaches", "structures")}
    rasters, square_miles = [], 0.0
    for number in range(count):
        system = {"system_id": f"s{number}"}
        x, y = -100 + 0.25 * (number % 40), 35 + 0.25 * (number // 40)
        houses, height = int(np.clip(rng.lognormal(6.3, 1), 30, 8000)), rng.uniform(8, 15)
        radius = 0.0004 * houses**0.5 + 0.004
        ring = towns.outline(rng, x, y, radius, 40)
        lines = terrain.levee_lines(ring, x, radius, count=int(rng.integers(2, 6)))
        rasters.append(terrain.terrain(x, y, radius, TOE, height))
        square_miles += np.pi * (radius * 69) ** 2 * np.cos(np.radians(y))

        reaches = {
            "reach_id": range(len(lines)),
            "crest_elevation": TOE + height + rng.uniform(0, 1, len(lines)),
            "toe_elevation": TOE,
            "stage_offset": -0.3 * np.arange(len(lines)),
            "geometry": [terrain.wkt(line) for line in lines],
        }
        structures = towns.structures(rng, *(np.full(houses, value) for value in (x, y, radius, TOE, height)))
        tables["systems"].append(pd.DataFrame([system | {"hazard_id": "river", "inundation": "terrain"}]))
        tables["subbasins"].append(pd.DataFrame([system | {"subbasin_id": "town", "geometry": towns.wkt(ring)}]))
        tables["reaches"].append(pd.DataFrame(system | reaches))
        tables["structures"].append(pd.DataFrame(structures))

    frames = {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}
    api.write_study(folder, frames | {"hazard_curves": HAZARD.assign(hazard_id="river", stage=TOE + HAZARD.stage)})
    (folder / "tiles").mkdir()
    for number, raster in enumerate(rasters):
        raster.write(folder / "tiles" / f"{number}.tif")
    with (folder / "study.toml").open("a") as settings:
        settings.write('\n[tables.terrain]\npath = "tiles/*.tif"\n')
    reach_count, structure_count = len(frames["reaches"]), len(frames["structures"])
    return f"{square_miles:,.0f} square miles, {reach_count:,} reaches, {structure_count:,} structures"


def main() -> None:
    with workplace(__doc__, ("--systems", {"type": int, "default": 500})) as (work, args):
        size = write_study(work, args.systems)
        timed = leveerisk("run", work, "--direct")
        assessed, floods = api.sql(
            work, "SELECT (SELECT count(rank) FROM system_risk), (SELECT count(*) FROM breach_floods)"
        ).iloc[0]
        show(f"{assessed} systems over terrain, whole command, --direct", timed, f"{floods:,} floods; {size}")


if __name__ == "__main__":
    main()
