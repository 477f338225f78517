"""The result of a Bulletin 17C analysis: flow by AEP, with its confidence bounds."""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c import confidence, expected_moments, pearson3
from leveerisk.engine.hazard.bulletin17c.expected_moments import Moments
from leveerisk.engine.hazard.bulletin17c.record import Record, Thresholds
from leveerisk.engine.hazard.bulletin17c.regional_skew import SkewWeighting
from leveerisk.engine.hazard.quantiles import Quantiles

WIDEST_BOUND = 6  # in powers of ten from the best estimate; this keeps the far tails of a short record finite


class FrequencyCurve(NamedTuple):
    """A log-Pearson III distribution of annual peak flow. Without the thresholds of a record it has no bounds."""

    moments: Moments
    thresholds: Thresholds | None = None
    weighting: SkewWeighting | None = None

    def flow(self, aep: Array) -> Array:
        """The flow at each AEP, in the units that the moments were taken in: log10 Q = mean + K sd.

        >>> FrequencyCurve(Moments(mean=3.0, sd=0.25, skew=0.0)).flow(np.array([0.5, 0.01])).round()
        array([1000., 3816.])
        """
        k = pearson3.frequency_factor(aep, self.moments.skew)
        return 10 ** (self.moments.mean + self.moments.sd * k)

    def exceedance(self, flow: Array) -> Array:
        """The AEP of each of some flows above 0."""
        return pearson3.exceedance((np.log10(flow) - self.moments.mean) / self.moments.sd, self.moments.skew)

    def quantiles(self, aep: Array) -> Quantiles:
        """The flow at each AEP, with its 5% and 95% bounds. Raises ArithmeticError if those cannot be found."""
        best = self.flow(aep)
        if self.thresholds is None:
            return Quantiles.without_bounds(best)
        log_bounds = confidence.log_flow_bounds(aep, self.moments, self.thresholds, self.weighting)
        log_best = np.log10(best)
        p05, p95 = 10 ** np.clip(log_bounds, log_best - WIDEST_BOUND, log_best + WIDEST_BOUND)
        return Quantiles(best, p05, p95)


def station_curve(record: Record) -> FrequencyCurve:
    """The curve of a gauge's record alone. Raises ArithmeticError if the fit does not settle."""
    return FrequencyCurve(expected_moments.fit(record), record.thresholds)


def weighted_curve(record: Record, station: Moments, weighting: SkewWeighting) -> FrequencyCurve:
    """The curve fitted anew with a regional skew, after the fit to the record alone.

    Raises ArithmeticError or LinAlgError if the record cannot be fitted.
    """
    regional = weighting.against(record.thresholds, station)
    return FrequencyCurve(expected_moments.fit(record, regional), record.thresholds, weighting)
