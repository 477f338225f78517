"""Who hears a warning and leaves before the water arrives. All times are in hours.

These are steps 4 and 5 of the National Levee Safety Guidelines, chapter 4, section 5.3.2.
"""

from typing import NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.delays import Delay, share_gone
from leveerisk.engine.consequences.losses import Notice, Time


class Preparedness(NamedTuple):
    """What is assumed of a community, by how ready it is."""

    compliance: float  # the share of people who leave if there is time
    issue_delay: float  # from seeing the danger to issuing the warning
    warning_day: float  # the mean wait until a person hears the warning
    warning_night: float
    mobilisation: float  # the mean time from hearing it to leaving


# The shares follow the record: 80 to 90% left New Orleans in 2005, and at most 58.5% left Joso in 2015. Orders at
# Oroville in 2017 took 25 to 139 minutes. The three mean delays, and the division into classes, are our assumptions.
PREPAREDNESS = {
    "high": Preparedness(compliance=0.9, issue_delay=0.4, warning_day=0.4, warning_night=0.75, mobilisation=1.0),
    "typical": Preparedness(compliance=0.8, issue_delay=1.0, warning_day=0.75, warning_night=1.5, mobilisation=2.0),
    "low": Preparedness(compliance=0.6, issue_delay=2.3, warning_day=1.5, warning_night=3.0, mobilisation=4.0),
}
DEFAULT_PREPAREDNESS = "typical"


class Cohort(NamedTuple):
    """People who take equally long to leave."""

    over65: bool = False
    disabled: bool = False


class NoticeRange(NamedTuple):
    """The time from seeing that water will enter until it does."""

    hours: float
    spread: float = 0.0  # it is known to within this share of that

    def at(self, along: float) -> "NoticeRange":
        """The notice at a place in its range, which runs from -1 to 1."""
        return NoticeRange(self.hours * (1 + along * self.spread))


class Evacuation(NamedTuple):
    """The timeline from seeing the danger to being out of the leveed area."""

    notice_overtopping: NoticeRange
    notice_prior: NoticeRange  # of a breach prior to overtopping, or of an open closure
    extra_notice: float  # what this system adds to both
    issue_delay: float
    hearing_day: Delay
    hearing_night: Delay
    leaving: Delay
    over65_factor: float  # on the time to leave
    disabled_factor: float  # likewise
    travel: float

    def staying(self, notice: Notice, time: Time, cohort: Cohort, arrival: Array | float = 0.0) -> Array:
        """The share of a cohort who are still there when the water arrives, `arrival` hours after its entry."""
        time_to_leave = np.asarray(self._warning_before_entry(notice) + arrival - self.travel)
        hearing = self.hearing_day if time is Time.DAY else self.hearing_night
        slower = (self.over65_factor if cohort.over65 else 1.0) * (self.disabled_factor if cohort.disabled else 1.0)
        return 1 - share_gone(time_to_leave, hearing, self.leaving.slower(slower))

    @property
    def compliance(self) -> float:
        """The share who leave if there is time, at whichever time of day more of them hear."""
        return max(self.hearing_day.eventually, self.hearing_night.eventually) * self.leaving.eventually

    def with_notice_at(self, along: float) -> "Evacuation":
        """With both notices at one place in their ranges."""
        overtopping, prior = self.notice_overtopping.at(along), self.notice_prior.at(along)
        return self._replace(notice_overtopping=overtopping, notice_prior=prior)

    def _warning_before_entry(self, notice: Notice) -> float:
        hours = self.notice_overtopping.hours
        if notice is Notice.SHORT:
            hours = min(self.notice_prior.hours, hours)  # a breach is never seen sooner than overtopping would be
        return hours + (self.extra_notice - self.issue_delay)
