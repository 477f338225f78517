"""One flood over the terrain, from the first water that can enter until its highest levels have been reached."""

from typing import Any, NamedTuple

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.compiling import in_place, inlined, subroutine
from leveerisk.engine.hazard.hydrographs import SECONDS_PER_HOUR
from leveerisk.engine.inundation.overland import flow, weirs
from leveerisk.engine.inundation.overland.flow import COURANT, GRAVITY, Current, Span, Water
from leveerisk.engine.inundation.overland.mesh import Mesh
from leveerisk.engine.inundation.overland.weirs import Breach, Weirs

# When a cell's water first stands so deep is kept. That gives the arrival and the rise at any ground in it.
MARKS = np.array([0.1, 2, 4, 7, 11, 16, 24])

STEPS_BETWEEN_LOOKS = 8  # at the highest water, the time step, and how far the water has spread
LONGEST_STEP = 60.0
LONGEST_VIOLENT_STEP = 20.0  # While a dry cell fills, a longer one would hold back the flow over its weir.
LEAST_DEPTH_FOR_STEP = 0.1

# An hour after water first enters or a breach opens, friction rules the flow, which then changes only as fast as the
# river does. So a step may be longer than the Courant number's, by this factor and up to this share of the flood.
VIOLENT_SECONDS = SECONDS_PER_HOUR
VIOLENT_HEAD = 0.1  # ft; a breach into an area that is already full upsets nothing
MOST_COURANT_STEPS = 3
CALM_SHARE_OF_FLOOD = 1 / 4000
# But it may drain no more than this share of a cell through which a notable share of the greatest flow passes.
MOST_DRAINED, NOTABLE_FLOW = 0.7, 0.1

# Once the river only falls and no cell's water has risen further since the last look, the high water is known. What is
# left is to see how much drains away, and for that a step may be many times the Courant number's.
LOOKS_FOR_HIGH_WATER = 100  # in the length of a flood
CRESTED_RISE = 0.001  # ft
RECEDING_COURANT_STEPS, LONGEST_RECEDING_STEP = 12, 240.0

# After the river has fallen, a flood goes on until no cell's highest level rises and little more water leaves.
SETTLED_RISE = 0.01  # ft an hour
SETTLED_OUTFLOW = 0.002  # of the water that came in, in an hour
LONGEST_AFTERMATH = 10 * 24 * SECONDS_PER_HOUR

BALANCE_TOLERANCE = 1e-3  # of the water that came in
GREATEST_OVERSHOOT = 2.0  # ft above the river's peak


class Hydrograph(NamedTuple):
    """The share of the rise to the peak, straight between these times."""

    seconds: Array
    share: Array

    @property
    def peaks_at(self) -> float:
        return float(self.seconds[self.share.argmax()])

    @property
    def duration(self) -> float:
        return float(self.seconds[-1] - self.seconds[0])

    @property
    def falls_from(self) -> float:
        """The time after which it never rises again."""
        return float(self.seconds[1:][np.diff(self.share) > 0].max(initial=self.seconds[0]))

    def first_reaching(self, share: float) -> float:
        """When it first stands at this share, or infinity if it never does."""
        reached = np.flatnonzero(self.share >= share)
        if len(reached) == 0:
            return np.inf
        around = slice(max(reached[0] - 1, 0), reached[0] + 1)
        return float(np.interp(share, self.share[around], self.seconds[around]))


class Peaks(NamedTuple):
    """The most that each `[cell]` has seen so far."""

    level: Array
    depth: Array  # the mean over its wet part
    force: Array  # depth x velocity
    reached_at: Array  # the time of its highest level
    marks_passed: Array
    mark_times: Array  # [cell, mark]


class Balance(NamedTuple):
    """In cubic feet."""

    volume_in: float
    volume_out: float
    volume_left: float

    @property
    def holds(self) -> bool:
        return abs(self.volume_in - self.volume_out - self.volume_left) <= BALANCE_TOLERANCE * self.volume_in


class HighWater(NamedTuple):
    """A flood by `[cell]`. Times are in hours since the breach, or without one since water first entered."""

    level: Array  # NaN where it stays dry
    velocity: Array  # that which, with the greatest depth, gives the greatest depth x velocity
    peak_hours: Array
    mark_hours: Array  # [cell, mark]; NaN for a mark that is not passed


class Flood:
    """A flood as it runs."""

    def __init__(self, mesh: Mesh, levee: Weirs, breach: Breach, hydrograph: Hydrograph) -> None:
        self.mesh, self.levee, self.breach, self.hydrograph = mesh, levee, breach, hydrograph
        self.water = flow.dry_cells(mesh.storage)
        self._east, self._south = flow.still_faces(mesh.east), flow.still_faces(mesh.south)
        count = len(mesh.storage.floor)
        depth, force, reached_at = np.zeros((3, count))
        marks_passed, mark_times = np.zeros(count, np.int64), np.full((count, len(MARKS)), np.nan)
        self._peaks = Peaks(mesh.storage.floor.copy(), depth, force, reached_at, marks_passed, mark_times)
        self._drained = 0.0
        self._before = Balance(0.0, 0.0, 0.0)  # of the flood that it goes on from
        self._is_receding = False
        self._peaks_at, self._calm_step = hydrograph.peaks_at, CALM_SHARE_OF_FLOOD * hydrograph.duration
        self.begins = self.now = min(hydrograph.first_reaching(self._lowest_spilling_share()), breach.opens_at)

    def _lowest_spilling_share(self) -> float:
        """The share of the river's rise at which it passes the lowest open sill, or infinity if it passes none."""
        levee = self.levee
        can_spill = (levee.length > 0) & (levee.base + levee.rise > levee.sill)
        rise = np.maximum(levee.rise[can_spill], flow.TINY)
        return float(((levee.sill - levee.base)[can_spill] / rise).min(initial=np.inf))

    def go_on_from(self, unbreached: "Flood") -> None:
        """Take over the water of the same flood without a breach, which has been run until this one's opens."""
        if not unbreached.begins < unbreached.now:
            return
        for own, given in zip(self._state, unbreached._state):
            for own_array, given_array in zip(own, given):
                own_array[:] = given_array
        self._before, self.now = unbreached.balance, unbreached.now

    @property
    def _state(self) -> "_State":
        return _State(self.water, self._east, self._south, self._peaks)

    def advance(self, until: float) -> None:
        """Go on to this time. The breach opens on the way if it is due."""
        upsets = self.begins, self.breach.opens_at
        stops = [*upsets, *(upset + VIOLENT_SECONDS for upset in upsets), self._peaks_at, until]
        for stop in sorted(stop for stop in stops if stop <= until):
            if stop > self.now:
                calm_step = 0.0 if self._is_violent() else self._calm_step
                period = _Period(self.now, stop, calm_step, self._is_receding)
                self._drained += _advance(self.mesh, self.levee, self.breach, self.hydrograph, self._state, period)
                self.now = stop

    def _is_violent(self) -> bool:
        """Whether water has just begun to enter, or rushes through a breach that has just opened."""
        if self.begins <= self.now < self.begins + VIOLENT_SECONDS:
            return True
        if not self.breach.opens_at <= self.now < self.breach.opens_at + VIOLENT_SECONDS:
            return False
        weir = self.breach.middle_weir
        inside = max(self.water.level[self.levee.cell[weir]], self.levee.sill[weir])
        return bool(abs(self.levee.base[weir] + self.levee.rise[weir] - inside) > VIOLENT_HEAD)

    def run(self) -> "Flood":
        """Go on to the end."""
        if np.isfinite(self.now):
            self._until_high_water()
            self.advance(self._river_leaves_at())
            self._until_settled()
        return self

    def _until_high_water(self) -> None:
        self.advance(self.hydrograph.falls_from)
        between_looks = self.hydrograph.duration / LOOKS_FOR_HIGH_WATER
        while self.now < self.hydrograph.seconds[-1] and not self._is_receding:
            highest = self._peaks.level.copy()
            self.advance(self.now + between_looks)
            self._is_receding = bool((self._peaks.level - highest).max() <= CRESTED_RISE)

    def _river_leaves_at(self) -> float:
        """When the river has fallen below every crest and opening for good, or else when its flood ends."""
        backwards = Hydrograph(-self.hydrograph.seconds[::-1], self.hydrograph.share[::-1])
        return -backwards.first_reaching(self._lowest_spilling_share())

    def _until_settled(self) -> None:
        last, balance = self.now + LONGEST_AFTERMATH, self.balance
        while self.now < last:
            highest, before = self._peaks.level.copy(), balance
            self.advance(self.now + SECONDS_PER_HOUR)
            balance = self.balance
            self._is_receding = bool((self._peaks.level - highest).max() <= SETTLED_RISE)
            if self._is_receding and balance.volume_out - before.volume_out <= SETTLED_OUTFLOW * balance.volume_in:
                break

    @property
    def balance(self) -> Balance:
        volume_in = self._before.volume_in + self.levee.volume_in.sum()
        volume_out = self._before.volume_out + self.levee.volume_out.sum() + self._drained
        return Balance(float(volume_in), float(volume_out), float(self.water.volume.sum()))

    @property
    def is_stable(self) -> bool:
        """Whether it kept its water, and none of that rose far above the river."""
        is_wet = self._peaks.depth > 0
        return self.balance.holds and bool((self._peaks.level[is_wet] < self._river_peak + GREATEST_OVERSHOOT).all())

    @property
    def _river_peak(self) -> float:
        return float((self.levee.base + self.levee.rise).max())

    def high_water(self) -> HighWater:
        """The highest water of every cell. What sloshes above the river's peak is the scheme's, and is left out."""
        peaks = self._peaks
        is_wet = peaks.marks_passed > 0
        zero = self.breach.opens_at if np.isfinite(self.breach.opens_at) else np.nan_to_num(self.begins, posinf=0.0)
        return HighWater(
            level=np.where(is_wet, np.minimum(peaks.level, self._river_peak), np.nan),
            velocity=np.where(is_wet, peaks.force / np.maximum(peaks.depth, flow.TINY), np.nan),
            peak_hours=np.where(is_wet, peaks.reached_at - zero, np.nan) / SECONDS_PER_HOUR,
            mark_hours=(peaks.mark_times - zero) / SECONDS_PER_HOUR,
        )


class _State(NamedTuple):
    water: Water
    east: Current
    south: Current
    peaks: Peaks


class _Period(NamedTuple):
    start: float
    end: float
    calm_step: float  # A step need not be shorter than this.
    is_receding: bool


@in_place
def _advance(mesh: Mesh, levee: Weirs, breach: Breach, hydrograph: Hydrograph, state: _State, period: _Period) -> float:
    """Step through a period, and return the volume that left over an open edge."""
    now, until, calm_step, is_receding = period
    water, east, south, peaks = state
    drained = 0.0
    while now < until:
        span = _wet_span(mesh, levee, water)
        courant = _courant_step(mesh, levee, water, span, _share_at(hydrograph, now))
        longest = courant
        if calm_step > courant:
            longest = max(courant, min(calm_step, MOST_COURANT_STEPS * courant, _emptying_step(mesh, state, span)))
        longest = min(longest, LONGEST_STEP, max(calm_step, LONGEST_VIOLENT_STEP))
        if is_receding:
            longest = min(RECEDING_COURANT_STEPS * courant, LONGEST_RECEDING_STEP)
        steps_left = np.ceil((until - now) / longest)
        seconds = (until - now) / steps_left  # Uneven steps would set deep water rocking.
        for step in range(int(min(steps_left, STEPS_BETWEEN_LOOKS))):
            share = _share_at(hydrograph, now + seconds / 2)
            if now >= breach.opens_at:
                weirs.widen(breach, levee, water.level, share, now - breach.opens_at, now - breach.opens_at + seconds)
            weirs.set_conductances(levee, water.level, share)
            flow.begin_step(water, span)
            flow.accelerate(mesh.east, east, water, span, seconds)
            flow.accelerate(mesh.south, south, water, span, seconds)
            flow.move_water(water, east.discharge, south.discharge, mesh.south.offset, span, seconds)
            flow.set_levels(mesh.storage, water, span)
            weirs.pass_over(levee, mesh.storage, water, share, seconds)
            if len(mesh.outlets.cell):
                drained += flow.drain(mesh.outlets, mesh.storage, water, seconds)
            now = until if step + 1 == steps_left else now + seconds
        if not is_receding:
            _note_peaks(mesh, state, span, now)
            _note_marks(mesh.storage.floor, peaks, span, now)
    return drained


@inlined
def _share_at(hydrograph: Hydrograph, time: float) -> float:
    after = 1
    while after < len(hydrograph.seconds) - 1 and hydrograph.seconds[after] < time:
        after += 1
    along = (time - hydrograph.seconds[after - 1]) / (hydrograph.seconds[after] - hydrograph.seconds[after - 1])
    return hydrograph.share[after - 1] + min(along, 1.0) * (hydrograph.share[after] - hydrograph.share[after - 1])


@subroutine
def _wet_span(mesh: Mesh, levee: Weirs, water: Water) -> Span:
    """The rows that have water or a weir that it could cross, and those that it can spread to by the next look."""
    first, last = 0, len(water.volume) - 1
    while first < last and water.volume[first] == 0:
        first += 1
    while last > 0 and water.volume[last] == 0:
        last -= 1
    for weir in range(len(levee.cell)):
        if levee.base[weir] + levee.rise[weir] > levee.sill[weir]:
            first, last = min(first, levee.cell[weir]), max(last, levee.cell[weir])
    row = mesh.south.offset
    margin = (STEPS_BETWEEN_LOOKS + 2) * row
    return Span(np.uint64(max(first - margin, 0)), np.uint64(min(max(first, last) + margin, len(water.volume) - row)))


@subroutine
def _courant_step(mesh: Mesh, levee: Weirs, water: Water, span: Span, share: float) -> float:
    """dt = 0.65 dx / sqrt(g h), for the greatest mean depth of a cell or head on a weir."""
    deepest = LEAST_DEPTH_FOR_STEP
    for cell in range(span.first, span.stop):
        deepest = max(deepest, water.volume[cell] / water.surface[cell])
    for weir in range(len(levee.cell)):
        if levee.length[weir] > 0:
            deepest = max(deepest, levee.base[weir] + levee.rise[weir] * share - levee.sill[weir])
    return COURANT * min(mesh.east.distance, mesh.south.distance) / np.sqrt(GRAVITY * deepest)


@subroutine
def _emptying_step(mesh: Mesh, state: _State, span: Span) -> float:
    """A cell gives no more than it holds, so in a longer step than this it would choke the flow."""
    east, south, row = state.east.discharge, state.south.discharge, np.uint64(mesh.south.offset)
    greatest, step = 0.0, np.inf
    for cell in range(span.first + row, span.stop):
        greatest = max(greatest, flow.leaving(east, south, cell, row))
    for cell in range(span.first + row, span.stop):
        leaving = flow.leaving(east, south, cell, row)
        if leaving > NOTABLE_FLOW * greatest:
            step = min(step, MOST_DRAINED * state.water.volume[cell] / leaving)
    return step


@subroutine
def _note_peaks(mesh: Mesh, state: _State, span: Span, now: float) -> None:
    water, east, south, peaks = state
    one, row = np.uint64(1), np.uint64(mesh.south.offset)
    for cell in range(span.first + row, span.stop):
        depth = water.volume[cell] / water.surface[cell]
        eastward, southward = _velocity(east, cell - one, cell), _velocity(south, cell - row, cell)
        peaks.force[cell] = max(peaks.force[cell], depth * np.sqrt(eastward * eastward + southward * southward))
        peaks.depth[cell] = max(peaks.depth[cell], depth)
    for cell in range(span.first + row, span.stop):
        # A pond's last creeping inches are not part of its rise.
        rose = water.level[cell] > peaks.level[cell] + SETTLED_RISE * SETTLED_RISE
        peaks.reached_at[cell] = now if rose else peaks.reached_at[cell]
        peaks.level[cell] = max(peaks.level[cell], water.level[cell])


@inlined
def _velocity(current: Current, one_face: Any, other_face: Any) -> float:
    """The mean velocity through a cell's two opposite faces."""
    area = max(current.area_a[one_face] + current.area_b[one_face] * current.level[one_face], 0.0)
    area += max(current.area_a[other_face] + current.area_b[other_face] * current.level[other_face], 0.0)
    return (current.discharge[one_face] + current.discharge[other_face]) / (area + flow.TINY)


@subroutine
def _note_marks(floor: Array, peaks: Peaks, span: Span, now: float) -> None:
    for cell in range(span.first, span.stop):
        while (
            peaks.marks_passed[cell] < len(MARKS) and peaks.level[cell] > floor[cell] + MARKS[peaks.marks_passed[cell]]
        ):
            peaks.mark_times[cell, peaks.marks_passed[cell]] = now
            peaks.marks_passed[cell] += 1
