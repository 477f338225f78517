"""A levee around its terrain, from which any one flood is set up: the weirs along its crests, and what is open."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.inundation.overland.crest import Crest
from leveerisk.engine.inundation.overland.flood import Flood, Hydrograph
from leveerisk.engine.inundation.overland.growth import NEVER_GROWS, BreachSize
from leveerisk.engine.inundation.overland.mesh import Mesh
from leveerisk.engine.inundation.overland.weirs import OPENING_COEFFICIENT, Breach, Weirs, length_opened


class Levee(NamedTuple):
    """By `[reach]`."""

    crests: list[Crest]
    elevation: Array
    weir_coefficient: Array
    low_water: Array  # the stage from which its floods rise


class Opening(NamedTuple):
    """A breach or an open closure, about a station of a reach."""

    reach: int
    station: float
    size: BreachSize


class _Pieces(NamedTuple):
    """Weirs in the making, by `[weir]`."""

    reach: Array
    cell: Array
    sill: Array
    coefficient: Array
    length: Array


def flood_of(
    mesh: Mesh,
    levee: Levee,
    hydrograph: Hydrograph,
    peak: Array,
    breach: Opening | None = None,
    closures: Sequence[Opening] = (),
) -> Flood:
    """The flood, not yet run, that reaches `peak[reach]`. A breach opens at the peak, and a closure never shuts."""
    groups = [_crest_pieces(levee, reach) for reach in range(len(levee.crests))]
    for closure in closures:
        crest = levee.crests[closure.reach]
        opened = np.array(
            [length_opened(*piece, closure.station, closure.size.width, crest.length) for piece in zip(*crest[:2])]
        )
        # A closure keeps its width even if its reach is drawn shorter.
        groups.append(_opening_pieces(levee, closure)._replace(length=opened * closure.size.width / opened.sum()))
        groups[closure.reach].length[:] = np.maximum(groups[closure.reach].length - opened, 0)
    if breach is not None:
        groups.append(_opening_pieces(levee, breach))

    pieces = _Pieces._make(np.concatenate(column) for column in zip(*groups))
    by_cell = np.argsort(pieces.cell, kind="stable")
    reach, cell, sill, coefficient, length = (column[by_cell] for column in pieces)
    base = np.minimum(levee.low_water, peak)[reach]
    sill = np.maximum(sill, mesh.storage.floor[cell])
    weirs = Weirs(cell, sill, coefficient, length, base, peak[reach] - base, *np.zeros((3, len(cell))))

    weirs_of_group = np.split(np.argsort(by_cell), np.cumsum([len(group.cell) for group in groups])[:-1])
    return Flood(mesh, weirs, _breach(levee, breach, weirs_of_group, hydrograph), hydrograph)


def _crest_pieces(levee: Levee, reach: int) -> _Pieces:
    crest = levee.crests[reach]
    everywhere = np.ones(len(crest.cell))
    return _Pieces(
        reach=np.full(len(crest.cell), reach),
        cell=crest.cell,
        sill=levee.elevation[reach] * everywhere,
        coefficient=levee.weir_coefficient[reach] * everywhere,
        length=crest.end - crest.start,
    )


def _opening_pieces(levee: Levee, opening: Opening) -> _Pieces:
    """Shut as yet. An opening goes no deeper than the ground behind it."""
    crest = levee.crests[opening.reach]
    return _crest_pieces(levee, opening.reach)._replace(
        sill=np.minimum(np.maximum(opening.size.bottom, crest.ground), levee.elevation[opening.reach]),
        coefficient=np.full(len(crest.cell), OPENING_COEFFICIENT),
        length=np.zeros(len(crest.cell)),
    )


def _breach(levee: Levee, breach: Opening | None, weirs_of_group: list[Array], hydrograph: Hydrograph) -> Breach:
    if breach is None:
        no_weirs, no_stations = np.empty(0, np.int64), np.empty(0)
        return Breach(no_weirs, no_weirs, no_stations, no_stations, 0.0, 0, np.inf, NEVER_GROWS, np.zeros(1))
    crest, opening_weirs = levee.crests[breach.reach], weirs_of_group[-1]
    return Breach(
        crest_weir=weirs_of_group[breach.reach],
        opening_weir=opening_weirs,
        start=crest.start,
        end=crest.end,
        station=breach.station,
        middle_weir=int(opening_weirs[crest.piece_at(breach.station)]),
        opens_at=hydrograph.peaks_at,
        critical_velocity=breach.size.critical_velocity,
        width=np.array([breach.size.width], float),
    )
