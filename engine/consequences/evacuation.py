"""Who hears a warning and leaves before the water arrives. All times are in hours.

These are steps 4 and 5 of the National Levee Safety Guidelines, chapter 4, section 5.3.2.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.losses import Notice, Time

# Two mean delays that differ by less than this share are taken as equal, where the general formula divides by zero.
SAME_DELAY = 1e-6


class Evacuation(NamedTuple):
    """The timeline from seeing the danger to being out of the leveed area."""

    notice_overtopping: float  # from seeing that a flood will overtop to its entry
    notice_prior: float  # the same for a breach prior to overtopping
    extra_notice: float  # what this system adds to both
    issue_delay: float  # from seeing the danger to issuing the warning
    warning_day: float  # the mean wait until a person hears the warning
    warning_night: float
    mobilisation: float  # the mean time from hearing it to leaving
    over65_factor: float  # on the time to mobilise
    disabled_factor: float  # likewise
    travel: float
    compliance: float  # the share of people who leave if there is time

    def staying(self, notice: Notice, time: Time, over65: bool, disabled: bool, arrival: Array | float = 0.0) -> Array:
        """The share of such people who are still there when the water arrives, `arrival` hours after its entry."""
        time_to_leave = np.maximum(self._warning_before_entry(notice) + arrival - self.travel, 0.0)
        warning = self.warning_day if time is Time.DAY else self.warning_night
        too_late = share_too_late(time_to_leave, warning, self._mobilisation(over65, disabled))
        return 1 - self.compliance * (1 - too_late)

    def _warning_before_entry(self, notice: Notice) -> float:
        hours = self.notice_overtopping
        if notice is Notice.SHORT:
            hours = min(self.notice_prior, hours)  # a breach is never seen sooner than overtopping would be
        return hours + (self.extra_notice - self.issue_delay)

    def _mobilisation(self, over65: bool, disabled: bool) -> float:
        hours = self.mobilisation
        if over65:
            hours *= self.over65_factor
        if disabled:
            hours *= self.disabled_factor
        return hours


def share_too_late(hours: Array, warning: float, mobilisation: float) -> Array:
    """The chance that hearing the warning and then mobilising take longer than `hours`.

    The two delays are independent and exponential, with these means.

    >>> share_too_late(np.array([0.0, 2.0]), warning=1, mobilisation=2).round(4).tolist()  # 2 exp(-1) - exp(-2)
    [1.0, 0.6004]
    """
    if abs(warning - mobilisation) < SAME_DELAY * warning:
        return (1 + hours / warning) * np.exp(-hours / warning)
    unwarned = np.exp(-hours / warning)
    unready = np.exp(-hours / mobilisation)
    return (warning * unwarned - mobilisation * unready) / (warning - mobilisation)
