"""A system's structures, as a map draws them."""

from typing import Any

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.report.maps.frame import Frame
from leveerisk.report.maps.ground import LEVEL_STEP
from leveerisk.report.maps.packing import packed, packed_by_logarithm
from leveerisk.report.results import Results

# In their stored order, which is that of `grid_samples`. Structures at one place share a dot.
QUERY = """
    WITH stored AS (
        SELECT row_number() OVER () AS number, x, y, ground_elv, subbasin_id FROM structures WHERE system_id = $1),
    at_place AS (
        SELECT x, y, max(individual_risk) AS individual, max(aep_flooded) AS flooded, sum(ead) AS damage
        FROM structure_risk WHERE system_id = $1 GROUP BY ALL)
    FROM stored LEFT JOIN at_place USING (x, y) ORDER BY number"""
RISKS = ("individual", "flooded", "damage")
SHARE_KEPT_FOR_RISK = 0.1


class Structures:
    """Arrays by `[structure]`, with NaN for what is unknown."""

    def __init__(self, results: Results, system: str) -> None:
        table = results.arrow(QUERY, system)
        self._columns = {name: table[name].to_numpy() for name in table.column_names}
        self.ground = self._columns["ground_elv"] * results.foot
        self.points = np.stack([self._columns["x"], self._columns["y"]], 1)
        self.located = np.flatnonzero(~np.isnan(self.points).any(1))

    def chosen(self, most: int) -> Array:
        """If there are too many to draw: those of highest individual risk, and an even sample of the others."""
        if len(self.located) <= most:
            return self.located
        by_risk = self.located[np.argsort(-np.nan_to_num(self._columns["individual"][self.located]), kind="stable")]
        riskiest = int(SHARE_KEPT_FOR_RISK * most)
        others = np.random.default_rng(0).choice(by_risk[riskiest:], most - riskiest, replace=False)
        return np.sort(np.concatenate([by_risk[:riskiest], others]))

    def drawn(self, frame: Frame, chosen: Array, subbasins: list[str]) -> dict[str, Any]:
        x, y = frame.place(*self.points[chosen].T).T
        number = {subbasin_id: n for n, subbasin_id in enumerate(subbasins)}
        zone = np.array([number.get(subbasin_id, -1) for subbasin_id in self._columns["subbasin_id"][chosen]])
        risks = {name: self._columns[name][chosen] for name in RISKS}
        return {
            "x": packed(x, 1),
            "y": packed(y, 1),
            "level": packed(self.ground[chosen], LEVEL_STEP),
            "zone": packed(zone, 1),
            **{name: packed_by_logarithm(values) for name, values in risks.items() if not np.isnan(values).all()},
        }
