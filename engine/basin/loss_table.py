"""A subbasin's losses by the elevation of the water in it (IPET, "By Economic and Life losses")."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array, or_zero
from leveerisk.engine.compiling import in_place, inlined, kernel
from leveerisk.engine.measures import LONG_NOTICE, MAIN_MEASURES, NOTICE_COUNT, SHORT_NOTICE
from leveerisk.engine.risk.coverage import where_loss_begins
from leveerisk.engine.searching import FIRST, segment_of


class LossTable(NamedTuple):
    """Losses are nothing at the first elevation, which is the floor, linear between rows, and level after the last."""

    elevation: Array  # [row]
    loss: Array  # [notice, row, measure]

    def at(self, elevation: Array, short_notice: float) -> Array:
        """The losses `[..., measure]` at these elevations, with this chance of short notice."""
        losses = np.empty((elevation.size, self.loss.shape[2]))
        read_losses(self, elevation.ravel(), np.zeros(elevation.size) + short_notice, losses)
        return losses.reshape(*elevation.shape, self.loss.shape[2])

    @property
    def depends_on_notice(self) -> bool:
        return bool(np.count_nonzero(abs(self.loss[SHORT_NOTICE] - self.loss[LONG_NOTICE]) > 0))

    @property
    def known(self) -> Array:
        """Whether each main measure is known. One that is not is NaN throughout."""
        return ~np.isnan(self.loss[LONG_NOTICE, 0, MAIN_MEASURES])

    @property
    def loss_begins(self) -> float:
        """The elevation above which anything is lost, or NaN if nothing ever is."""
        return where_loss_begins(self.elevation, np.maximum(self.loss[LONG_NOTICE], self.loss[SHORT_NOTICE]))

    def unknown_as_zero(self) -> "LossTable":
        """The table to compute with. Whatever rests on an unknown measure is marked unknown again in the results."""
        return LossTable(self.elevation, or_zero(self.loss))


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
def place_in(table: LossTable, elevation: float, guess: int) -> tuple[int, float]:
    """The row below an elevation, and the share of the way from it to the next."""
    points = table.elevation
    if elevation <= points[0]:
        return 0, 0.0
    row = segment_of(points, elevation, guess)
    return row, min((elevation - points[row]) / (points[row + 1] - points[row]), 1.0)


@inlined
def loss_at(table: LossTable, notice: int, row: int, along: float, measure: int) -> float:
    """One loss at such a place."""
    below, above = table.loss[notice, row, measure], table.loss[notice, row + 1, measure]
    return below + along * (above - below)


@in_place
def read_losses(table: LossTable, elevation: Array, short_notice: Array, losses: Array) -> None:
    """Fill in `losses[n, measure]` for each `elevation[n]`, which comes with short notice by that chance."""
    row = FIRST
    for n in range(len(elevation)):
        row, along = place_in(table, elevation[n], row)
        for measure in range(losses.shape[1]):
            loss = loss_at(table, LONG_NOTICE, row, along, measure)
            if short_notice[n] > 0:
                loss += short_notice[n] * (loss_at(table, SHORT_NOTICE, row, along, measure) - loss)
            losses[n, measure] = loss


@kernel
def rates_of_rows(table: LossTable, floodings: Floodings, weight: Array) -> Array:
    """Annual rates `[notice, row]` which, times any losses at the table's elevations, give its expected value.

    `weight[flood]` is how often a year each flood comes.
    """
    start, elevation, chance, short_notice = floodings
    rates = np.zeros((NOTICE_COUNT, len(table.elevation)))
    row = FIRST
    for flood in range(len(weight)):
        for n in range(start[flood], start[flood + 1]):
            if chance[n] > 0 and elevation[n] > table.elevation[0]:
                row, along = place_in(table, elevation[n], row)
                for notice in range(NOTICE_COUNT):
                    share = short_notice[n] if notice == SHORT_NOTICE else 1 - short_notice[n]
                    rate = weight[flood] * chance[n] * max(share, 0.0)
                    rates[notice, row] += rate * (1 - along)
                    rates[notice, row + 1] += rate * along
    return rates
