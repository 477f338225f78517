"""Breach floods on the real ground of Muncie, beside landlab's OverlandFlow:
python benchmarks/muncie.py STUDY --landlab PYTHON. STUDY is the Muncie study, and PYTHON that of an environment with
landlab. Without --landlab, only leveerisk's own runs are made."""

import shutil
import tempfile
import time
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from timing import command, leveerisk, show, workplace

import leveerisk as api
from leveerisk.engine.inundation.overland.flood import Flood
from leveerisk.flows.assess import Assessment
from leveerisk.flows.execution import silent
from leveerisk.flows.one_flood import read_system
from leveerisk.tasks.hazard.loading import hazard_curve
from leveerisk.tasks.inundation.model import TerrainModel

REACH, STAGE = "upper", 950.0  # a breach at three quarters of the levee's height, which floods most of the town
PIXEL_FEET = 30
SOURCE_SECONDS = 120.0  # landlab gets our flow over the levee as a source that is steady for so long
METRES_PER_FOOT = 0.3048


def over_terrain(source: Path, folder: Path, cell_size: float | None = None) -> Path:
    """A copy of the study whose floods are simulated."""
    shutil.copytree(source, folder, copy_function=shutil.copyfile, ignore=shutil.ignore_patterns("warehouse"))
    folder.chmod(0o755)
    settings = tomllib.loads((folder / "study.toml").read_text())
    settings["tables"] = {name: str((source / path).resolve()) for name, path in settings["tables"].items()}
    settings["inundation"] = {"cell_size": cell_size} if cell_size else {}
    (folder / "study.toml").write_text(tomli_w.dumps(settings))
    pd.read_csv(folder / "systems.csv").assign(inundation="terrain").to_csv(folder / "systems.csv", index=False)
    return folder


def breach_flood(study: Path) -> tuple[TerrainModel, Flood]:
    case, _ = read_system(Assessment(study, None, False, None, silent), "muncie")
    model = TerrainModel(case, hazard_curve(case))
    way = model.breaches(model.reaches.reach_id.tolist().index(REACH))[0]
    return model, model.flood(way, STAGE)


def seconds_to_run(study: Path) -> float:
    _, flood = breach_flood(study)
    start = time.perf_counter()
    flood.advance(flood.hydrograph.seconds[-1])
    return time.perf_counter() - start


def beside_landlab(usual: Path, fine: Path, python: str) -> None:
    model, flood = breach_flood(fine)
    crossed = [np.zeros(len(flood.levee.cell))]
    while flood.now < flood.hydrograph.seconds[-1]:
        flood.advance(flood.now + SOURCE_SECONDS)
        crossed.append(flood.levee.volume_in - flood.levee.volume_out)
    assert flood.is_stable
    ground = np.pad(model.terrain.ground, 1, constant_values=np.nan)  # as the cells have their border
    ours = np.nan_to_num(flood.high_water().level.reshape(ground.shape) - ground)

    with tempfile.TemporaryDirectory() as scratch:
        np.savez(
            Path(scratch, "case.npz"),
            ground=ground * METRES_PER_FOOT,
            spacing=model.terrain.pixel_size * METRES_PER_FOOT,
            node=flood.levee.cell,
            volume=np.diff(crossed, axis=0) * METRES_PER_FOOT**3,
            seconds=SOURCE_SECONDS,
        )
        theirs_seconds = float(
            command(Path(__file__).with_name("muncie_landlab.py"), scratch, python=python).output.split()[-1]
        )
        theirs = np.load(Path(scratch, "depth.npy")).reshape(ground.shape) / METRES_PER_FOOT

    show("one flood, landlab on the 30 ft cells", theirs_seconds)
    for name, study in (("the same cells", fine), ("its default cells", usual)):
        seconds = seconds_to_run(study)
        show(f"leveerisk on {name}, one core", seconds, f"{theirs_seconds / seconds:,.0f} x as fast")
    wet = (ours > 0.1) | (theirs > 0.1)
    difference = (ours - theirs)[wet]
    print(
        f"greatest depths on the 30 ft cells, ours less landlab's, over {wet.sum():,} wet cells of mean depth "
        f"{theirs[wet].mean():.2f} ft: mean {difference.mean():+.3f} ft, rms {np.sqrt((difference**2).mean()):.3f} ft, "
        f"99% within {np.quantile(np.abs(difference), 0.99):.2f} ft; "
        f"{((ours > 0.1) & (theirs > 0.1))[wet].mean():.1%} wet in both"
    )


def compare_damage(usual: Path, fine: Path, out: Path) -> None:
    """Each reach is breached in the 50, 100 and 500-year floods, and at its crest."""
    loads = api.sql(
        usual,
        """SELECT reach_id, stage FROM profiles WHERE aep IN (0.02, 0.01, 0.002)
        UNION ALL SELECT reach_id, crest_elevation FROM reaches ORDER BY ALL""",
    )
    for name, study in (("usual", usual), ("fine", fine)):
        floods = [api.flood(study, "muncie", stage, out, reach=reach) for reach, stage in loads.values[:, :2]]
        loads[name] = [flood.summary["damage"] for flood in floods]
    print(loads.assign(difference=(loads.usual / loads.fine - 1).map("{:+.1%}".format)).round(2).to_string())
    print(
        f"damage on the default cells against the 30 ft cells, in all: {loads.usual.sum() / loads.fine.sum() - 1:+.1%}"
    )


def main() -> None:
    options = (
        ("study", {"type": Path}),
        ("--landlab", {"metavar": "PYTHON"}),
        ("--damage", {"action": "store_true", "help": "compare the damage of 20 floods with that on the 30 ft cells"}),
    )
    with workplace(__doc__, *options) as (work, args):
        usual, fine = over_terrain(args.study, work / "usual"), over_terrain(args.study, work / "fine", PIXEL_FEET)
        timed = leveerisk("run", usual, "--direct")
        show("all of Muncie, whole command, --direct", timed, f"{len(api.sql(usual, 'FROM breach_floods'))} floods")
        if args.landlab:
            beside_landlab(usual, fine, args.landlab)
        if args.damage:
            compare_damage(usual, fine, work / "flood")


if __name__ == "__main__":
    main()
