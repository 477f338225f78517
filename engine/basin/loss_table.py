"""A subbasin's losses by the elevation of the water in it (IPET, "By Economic and Life losses")."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import inlined, kernel
from leveerisk.engine.measures import LONG_NOTICE, MAIN_MEASURES, NOTICE_COUNT, SHORT_NOTICE


class LossTable(NamedTuple):
    """Losses are nothing at the first elevation, which is the floor, linear between rows, and level after the last."""

    elevation: Array  # [row]
    loss: Array  # [notice, row, measure]

    def at(self, elevation: Array, short_notice: float) -> Array:
        """The losses `[..., measure]` at these elevations, with this chance of short notice."""
        losses = np.empty((elevation.size, self.loss.shape[2]))
        read_losses(self, elevation.ravel(), np.full(elevation.size, float(short_notice)), losses)
        return losses.reshape(*elevation.shape, self.loss.shape[2])

    @property
    def depends_on_notice(self) -> bool:
        return not np.array_equal(self.loss[LONG_NOTICE], self.loss[SHORT_NOTICE], equal_nan=True)

    @property
    def known(self) -> Array:
        """Whether each main measure is known. One that is not is NaN throughout."""
        return ~np.isnan(self.loss[LONG_NOTICE, 0, MAIN_MEASURES])

    def unknown_as_zero(self) -> "LossTable":
        """The table to compute with. Whatever rests on an unknown measure is marked unknown again in the results."""
        return LossTable(self.elevation, np.where(np.isnan(self.loss), 0.0, self.loss))


class Floodings(NamedTuple):
    """Every elevation that the water of a subbasin may reach. Flood f has the entries `start[f]:start[f + 1]`."""

    start: Array
    elevation: Array
    chance: Array  # given the flood
    short_notice: Array  # the chance of it


def tabulate(elevation: Array, by_notice: list[list[Array]], factors: Array) -> LossTable:
    """A table from the columns `by_notice[notice][measure]`, with each measure multiplied by its factor."""
    loss = np.array(by_notice).transpose(0, 2, 1)
    loss[:, 0] *= 0  # no water, no loss; but what is unknown stays so
    return LossTable(elevation, np.ascontiguousarray(loss * factors))


@inlined
def segment_of(points: Array, x: float, guess: int) -> int:
    """The segment between rising points that holds x. The guess is tried first, since neighbours are alike."""
    if points[guess] <= x < points[guess + 1]:
        return guess
    low, high = 0, len(points) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if points[middle] <= x:
            low = middle
        else:
            high = middle
    return low


@kernel
def read_losses(table: LossTable, elevation: Array, short_notice: Array, losses: Array) -> None:
    """Fill in `losses[n, measure]` for each `elevation[n]`, which comes with short notice by that chance."""
    points, tabulated = table
    row = 0
    for n in range(len(elevation)):
        if elevation[n] <= points[0]:
            for measure in range(tabulated.shape[2]):
                losses[n, measure] = 0.0
            continue
        row = segment_of(points, elevation[n], row)
        along = min((elevation[n] - points[row]) / (points[row + 1] - points[row]), 1.0)
        for measure in range(tabulated.shape[2]):
            below, above = tabulated[LONG_NOTICE, row, measure], tabulated[LONG_NOTICE, row + 1, measure]
            if short_notice[n] > 0:
                below += short_notice[n] * (tabulated[SHORT_NOTICE, row, measure] - below)
                above += short_notice[n] * (tabulated[SHORT_NOTICE, row + 1, measure] - above)
            losses[n, measure] = below + along * (above - below)


@kernel
def rates_of_rows(points: Array, floodings: Floodings, weight: Array) -> Array:
    """Annual rates `[notice, row]` which, times any table of losses at these elevations, give its expected value.

    `weight[flood]` is how often a year each flood comes.
    """
    start, elevation, chance, short_notice = floodings
    rates = np.zeros((NOTICE_COUNT, len(points)))
    row = 0
    for flood in range(len(weight)):
        for n in range(start[flood], start[flood + 1]):
            if chance[n] > 0 and elevation[n] > points[0]:
                row = segment_of(points, elevation[n], row)
                along = min((elevation[n] - points[row]) / (points[row + 1] - points[row]), 1.0)
                for notice, share in ((LONG_NOTICE, 1 - short_notice[n]), (SHORT_NOTICE, short_notice[n])):
                    rate = weight[flood] * chance[n] * max(share, 0.0)
                    rates[notice, row] += rate * (1 - along)
                    rates[notice, row + 1] += rate * along
    return rates
