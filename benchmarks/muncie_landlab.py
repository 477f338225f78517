"""landlab's side of muncie.py, for its own environment. Saves the greatest depths, and prints its time."""

import sys
import time
from pathlib import Path

import numpy as np
from landlab import RasterModelGrid
from landlab.components import OverlandFlow

MANNING_N = 0.06
ALPHA = 0.5  # With its default of 0.7, the deepest pools rock by several feet.
LONGEST_STEP = 5.0  # On dry ground its own step would let a source pile up.


def main() -> None:
    folder = Path(sys.argv[1])
    case = dict(np.load(folder / "case.npz"))
    ground, spacing, seconds = case["ground"], float(case["spacing"]), float(case["seconds"])
    grid = RasterModelGrid(ground.shape, xy_spacing=spacing)
    grid.add_field("topographic__elevation", np.nan_to_num(ground, nan=np.nanmax(ground)).ravel(), at="node")
    depth = grid.add_zeros("surface_water__depth", at="node")
    grid.status_at_node[np.isnan(ground).ravel()] = grid.BC_NODE_IS_CLOSED
    model = OverlandFlow(grid, mannings_n=MANNING_N, steep_slopes=True, alpha=ALPHA)

    nodes, which = np.unique(case["node"], return_inverse=True)
    greatest = np.zeros(grid.number_of_nodes)
    start = time.perf_counter()
    for volume in case["volume"]:
        rise = np.bincount(which, volume) / spacing**2 / seconds
        elapsed = 0.0
        while elapsed < seconds:
            step = min(model.calc_time_step(), LONGEST_STEP, seconds - elapsed)
            depth[nodes] = np.maximum(depth[nodes] + rise * step, 1e-5)
            model.overland_flow(dt=step)
            elapsed += step
        np.maximum(greatest, depth, out=greatest)
    taken = time.perf_counter() - start
    np.save(folder / "depth.npy", greatest)
    print(taken)


if __name__ == "__main__":
    main()
