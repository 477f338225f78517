"""The result of a Bulletin 17C analysis: flow by AEP, with its confidence bounds."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.bulletin17c import confidence, expected_moments, pearson3, regional_skew
from leveerisk.engine.hazard.bulletin17c.expected_moments import NO_REGIONAL_SKEW, Moments, RegionalSkew
from leveerisk.engine.hazard.bulletin17c.record import Record, Thresholds
from leveerisk.engine.hazard.quantiles import Quantiles

# The ratio of a bound to the best estimate varies smoothly. It is computed at these standard normal variates, which
# are closest together among the floods that matter most, and is interpolated between them.
Z_OF_BOUNDS = np.concatenate([[-4.0, -3, -2], np.arange(-1.5, 3.6, 0.25), [4, 4.5, 5, 5.5, 6.5]])
AEP_OF_BOUNDS = ndtr(-Z_OF_BOUNDS)

WIDEST_BOUND = 6  # in powers of ten from the best estimate; this keeps the far tails of a short record finite


class FrequencyCurve(NamedTuple):
    """A log-Pearson III distribution of annual peak flow. Without the thresholds of a record it has no bounds."""

    moments: Moments
    thresholds: Thresholds | None = None
    regional: RegionalSkew = NO_REGIONAL_SKEW

    def flow(self, aep: Array) -> Array:
        """The flow at each AEP, in the units that the moments were taken in: log10 Q = mean + K sd.

        >>> FrequencyCurve(Moments(mean=3.0, sd=0.25, skew=0.0)).flow(np.array([0.5, 0.01])).round()
        array([1000., 3816.])
        """
        k = pearson3.frequency_factor(aep, self.moments.skew)
        return 10 ** (self.moments.mean + self.moments.sd * k)

    def quantiles(self, aep: Array) -> Quantiles:
        """The flow at each AEP, with its 5% and 95% bounds."""
        best = self.flow(aep)
        if self.thresholds is None:
            return Quantiles.without_bounds(best)
        log_bounds = confidence.log_flow_bounds(AEP_OF_BOUNDS, self.moments, self.thresholds, self.regional)
        log_best = np.log10(self.flow(AEP_OF_BOUNDS))
        z = -ndtri(aep)
        return Quantiles(
            best,
            p05=best * _interpolated_ratio(z, log_bounds.p05 - log_best),
            p95=best * _interpolated_ratio(z, log_bounds.p95 - log_best),
        )


def _interpolated_ratio(z: Array, log_ratio_at_nodes: Array) -> Array:
    log_ratio = np.interp(z, Z_OF_BOUNDS, log_ratio_at_nodes)
    return 10 ** np.clip(log_ratio, -WIDEST_BOUND, WIDEST_BOUND)


def station_curve(record: Record) -> FrequencyCurve:
    """The curve of a gauge's record alone. Raises ArithmeticError if the fit does not settle."""
    return FrequencyCurve(expected_moments.fit(record), record.thresholds)


def weighted_curve(record: Record, station: Moments, skew: float, mse: float) -> FrequencyCurve:
    """The curve fitted anew with a regional skew of this mean square error, after the fit to the record alone.

    Raises ArithmeticError or LinAlgError if the record cannot be fitted.
    """
    regional = regional_skew.weighted(record, station, skew, mse)
    return FrequencyCurve(expected_moments.fit(record, regional), record.thresholds, regional)
