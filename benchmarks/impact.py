"""Expected annual damage of 200,000 structures over 200 flood levels, beside CLIMADA's ImpactCalc:
python benchmarks/impact.py --climada PYTHON, where PYTHON is that of an environment with CLIMADA."""

from pathlib import Path

import numpy as np
from timing import best_of, command, show, workplace

from leveerisk.engine.consequences import level_sums, usace_curves
from leveerisk.engine.consequences.depth_curves import PlacedCurves, curve_set
from leveerisk.examples import towns

STRUCTURES, LEVELS = 200_000, 200


def main() -> None:
    with workplace(__doc__, ("--climada", {"required": True, "metavar": "PYTHON"})) as (work, args):
        town = towns.structures(np.random.default_rng(0), *np.tile([[-90.0], [38.0], [0.1], [10], [12]], STRUCTURES))
        names, kind = np.unique(town["occtype"], return_inverse=True)
        curves = [usace_curves.built_in(name, "structure") for name in names]
        ground, floor, value = town["ground_elv"], town["ground_elv"] + town["found_ht"], town["val_struct"]
        levels, rates = np.linspace(10.003, 30.003, LEVELS), -np.diff(np.geomspace(0.1, 1e-4, LEVELS + 1))

        def ours() -> float:
            """By level and by structure, as CLIMADA gives both."""
            placed = PlacedCurves(curve_set(curves), kind, datum=floor, ground=ground)
            index = level_sums.indexed(levels)
            level_sums.total_at_levels(placed, index, value)
            return float(value @ level_sums.expected_by_structure(placed, index, rates))

        work.mkdir()
        arrays = {"x": town["x"], "y": town["y"], "kind": kind, "ground": ground, "floor": floor, "value": value}
        tables = {f"curve{n}": np.array(curve) for n, curve in enumerate(curves)}
        np.savez(work / "case.npz", levels=levels, rates=rates, **arrays, **tables)
        script = Path(__file__).with_name("impact_climada.py")
        theirs, damage = map(float, command(script, work / "case.npz", python=args.climada).output.split()[-2:])
        seconds = best_of(3, ours)
        show("CLIMADA ImpactCalc, its depth matrix built beforehand", theirs, f"{damage:,.0f} a year")
        show("leveerisk's engine", seconds, f"{ours():,.0f} a year; {theirs / seconds:.0f} x as fast")


if __name__ == "__main__":
    main()
