"""A tiny invented levee, assessed only so that the kernels are compiled: python -m leveerisk.engine.rehearsal

After an installation this runs in a second process, while the first reads the study and compiles what it needs first.
Each finds the other's machine code in the cache. So the later steps of a run come first here, where they can.
"""

import gc

import numpy as np

from leveerisk.engine.basin import event_tree, loss_table, system
from leveerisk.engine.basin.outcomes import Effort
from leveerisk.engine.fragility.length import LengthEffect, Performance
from leveerisk.engine.hazard import hydrographs
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.hazard.floods import Floods, Landmarks, Spacing, fine_floods
from leveerisk.engine.inundation.storage import StorageCurve
from leveerisk.engine.risk import distributions, exceedance, passing, shared_floods

TOE, CREST, TOP = 0.0, 10.0, 15.0
OBJECTS_BETWEEN_COLLECTIONS = 100_000  # the compiler makes millions


def rehearse() -> None:
    """Call the kernels of loss curves and of the event tree, with the types that a run gives them."""
    river = HazardCurve(aep=np.array([0.5, 1e-4]), stage=np.array([TOE, TOP]))
    floods = fine_floods(river, Landmarks(np.array([TOE, CREST]), np.empty(0)), Spacing(z_step=1.0), np.empty(0))
    _loss_curves(floods)
    event_tree.assess(_levee(floods), floods, Effort(states=1024)).credit_to_modes()


def _loss_curves(floods: Floods) -> None:
    losses = distributions.binned(distributions.from_table(floods.load[:, None], np.full((len(floods), 1), 0.5)), 16)
    shared_floods.thinned(shared_floods.shared_line(floods, np.zeros(1, np.int64)), losses)
    both = distributions.add(losses, losses, bins=16)
    exceedance.read_off(exceedance.curve(both, passing.occurrence(floods)), rates=np.array([0.01]))


def _levee(floods: Floods) -> system.LeveeSystem:
    """Two reaches and a closure before one subbasin, whose life loss depends on the notice."""
    first, both, ones, ends = np.zeros(1, np.int64), np.arange(2), np.ones(2), np.array([TOE, TOP])
    reaches = system.Reaches(
        subbasin=np.zeros(2, np.int64),
        crest=CREST * ones,
        toe=TOE * ones,
        length=ones,
        weir_coefficient=ones,
        material=np.array(["clay", "clay"]),
        transition_type=np.array([None, None]),
        volume_limited=np.zeros(2, bool),
        segment=both,
    )
    peak = floods.load[:, None] * ones
    performance = Performance(0.5 * np.maximum(peak, 0) / TOP, LengthEffect(ones, ones, ones, segments=[both]))
    losses = loss_table.tabulate(ends, [[ends] * 3, [2 * ends] * 3], factors=np.ones(3))
    return system.LeveeSystem(
        loading=hydrographs.river_loading(hydrographs.triangle(48.0), peak, reaches.toe, reaches.toe),
        weather=system.dry_weather(len(floods), subbasins=1),
        reaches=reaches,
        modes=system.FailureModes(performance, both, np.array([False, True]), np.zeros(2, bool), correlation=0.0),
        closures=system.Closures(first, width=np.ones(1), sill=np.ones(1), group=first, p_open=np.full(1, 0.1)),
        pumps=system.NO_PUMPS,
        subbasins=system.Subbasins([StorageCurve(ends, 1e6 * ends)], [losses], [], np.full(1, np.inf)),
        foot=1.0,
        weir_cov=0.2,
    )


if __name__ == "__main__":
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    rehearse()
