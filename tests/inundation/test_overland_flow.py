"""The flow over terrain against closed forms. The engine works in feet, and these cases are mostly stated in metres."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, ndimage

from leveerisk.engine.inundation.overland import cells, crest, levee, mesh, sampling
from leveerisk.engine.inundation.overland.flood import Hydrograph
from leveerisk.engine.inundation.overland.growth import CRITICAL_VELOCITY, NEVER_GROWS, BreachSize, widening
from support import close

FOOT, HOUR = 0.3048, 3600.0
STEADY = Hydrograph(np.array([0.0, 1e9]), np.ones(2))
HOLDS_THE_LEVEL = 1e4  # a weir coefficient so great that the first cells stand at the outside level


class Basin:
    """A rectangle of ground with a levee along its west side, and perhaps another along its east."""

    def __init__(self, ground, pixel, side=1, n=0.03, open_east=False):
        self.terrain = cells.Terrain(np.asarray(ground, float), pixel, pixel)
        self.cells = cells.cells_of(self.terrain, side)
        open_edge = np.zeros(self.terrain.ground.shape, bool)
        open_edge[:, -1] = open_east
        self.mesh = mesh.mesh_of(self.terrain, self.cells, n, open_edge)

    def crest_along(self, column):
        ground = self.terrain.ground[:, column]
        end = (np.arange(len(ground)) + 1) * self.terrain.pixel_height
        line = crest.Crest(end - end[0], end, self.cells.of_pixel[:, column], ground, np.zeros((len(end), 2)))
        return line.merged()

    def flood(self, crests, low_water, peaks, hydrograph=STEADY, coefficient=2.6, **openings):
        count = len(crests)
        lines = [self.crest_along(column) for column in (0, -1)[:count]]
        around = levee.Levee(lines, np.array(crests, float), np.full(count, coefficient), np.full(count, low_water))
        return levee.flood_of(self.mesh, around, hydrograph, np.array(peaks, float), **openings)

    def depth_now(self, flood):
        return np.maximum(flood.water.level[self.cells.of_pixel] - self.terrain.ground, 0)

    def highest(self, flood):
        points = sampling.Points(
            self.cells.of_pixel.ravel(), self.terrain.ground.ravel(), self.cells.reached_at.ravel()
        )
        samples = sampling.at_points(flood.high_water(), self.mesh.storage.floor, points)
        return samples._make(layer.reshape(self.terrain.ground.shape) for layer in samples)


def hunters_depth(n, x, seconds=500.0, u=0.4):
    return (7 / 3 * n**2 * u**2 * (u * seconds - x)) ** (3 / 7)


def simulated_wave(n, cell_metres, x):
    seconds = np.linspace(0, 500, 501)
    at_inlet = hunters_depth(n, 0, seconds) / FOOT
    basin = Basin(np.zeros((3, round(300 / cell_metres))), pixel=cell_metres / FOOT, n=n)
    flood = basin.flood([0], 0.0, at_inlet[-1:], Hydrograph(seconds, at_inlet / at_inlet[-1]), HOLDS_THE_LEVEL)
    for until in seconds[1:]:
        flood.advance(until)
    assert flood.balance.holds
    return list(basin.depth_now(flood)[1, np.round(x / cell_metres).astype(int)] * FOOT)


def plain_local_inertial_wave(n, x):
    """Bates' scheme as it is printed, on cells of a metre."""
    h, q, dt = np.zeros(300), np.zeros(299), 0.25
    for step in range(1, 2001):
        h[0] = hunters_depth(n, 0, step * dt)
        at_face = np.maximum(np.maximum(h[:-1], h[1:]), 1e-9)
        q = (q - 9.81 * at_face * dt * np.diff(h)) / (1 + 9.81 * dt * n**2 * np.abs(q) / at_face ** (7 / 3))
        q = np.minimum(q, h[:-1] / dt)
        h[1:] += dt * (q - np.append(q[1:], 0))
    return list(h[x])


WAVE_AT = np.array([0, 100, 175])


def test_hunters_wave():
    assert simulated_wave(0.01, 25, WAVE_AT) == close([0.1226, 0.0911, 0.0503], 0.03)


def test_on_fine_cells_the_front_lags_hunters_as_that_of_any_local_inertial_scheme_does():
    """Hunter's wave counts on advection, which these schemes leave out. Only coarse cells hide that."""
    plain = plain_local_inertial_wave(0.01, WAVE_AT)
    assert plain[-1] < 0.75 * hunters_depth(0.01, WAVE_AT[-1])
    assert simulated_wave(0.01, 0.5, WAVE_AT) == close(plain, 0.03)
    assert simulated_wave(0.06, 0.5, WAVE_AT) == close(plain_local_inertial_wave(0.06, WAVE_AT), 0.01)


@pytest.mark.parametrize("side", [1, 5])
def test_mannings_normal_depth_and_velocity_down_to_an_open_edge(side):
    """A weir under 1 ft of head passes 2.6 cfs for each foot of its length."""
    basin = Basin(np.tile(100 - 0.001 * 30 * np.arange(200), (5, 1)), pixel=30.0, side=side, n=0.04, open_east=True)
    flood = basin.flood([110], 100.0, [111])
    flood.advance(12 * HOUR)
    normal_depth = (2.6 * 0.04 / 1.486 / 0.001**0.5) ** 0.6
    middle = slice(80, 120)
    assert basin.depth_now(flood)[:, middle].mean() == close(normal_depth, 0.01)
    assert basin.highest(flood).velocity[:, middle].mean() == close(2.6 / normal_depth, 0.03)
    assert flood.balance.volume_in == close(2.6 * 150 * 12 * HOUR, 0.002) and flood.balance.holds


@pytest.mark.parametrize("side", [1, 4])
def test_a_pond_behind_a_sill(side):
    ground = np.full((8, 40), 9.7)
    ground[:, 18] = 10.25
    basin = Basin(ground / FOOT, pixel=5 / FOOT, side=side)
    tide = Hydrograph(np.array([0, 1, 11, 12, 30]) * HOUR, np.array([0.0, 1, 1, 0, 0]))
    flood = basin.flood([9.7 / FOOT], 9.7 / FOOT, [10.35 / FOOT], tide, coefficient=HOLDS_THE_LEVEL).run()
    assert 9.7 + basin.highest(flood).depth[4, 30] * FOOT == pytest.approx(10.35, abs=0.02)
    assert 9.7 + basin.depth_now(flood)[4, 30] * FOOT == pytest.approx(10.25, abs=0.02)
    assert flood.is_stable


def rough_ground(seed, relief):
    ground = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(21, 30)), 1.5)
    return 100 + relief * ground / ground.std()


@pytest.mark.parametrize("side", [1, 3])
def test_still_water_stays_still(side):
    basin = Basin(rough_ground(0, relief=2), pixel=30.0, side=side)
    flood = basin.flood([120], 90.0, [100])
    flood.now = 0.0
    storage = basin.mesh.storage
    flood.water.volume[:] = [np.interp(101 - floor, mesh.DEPTHS, row) for floor, row in zip(*storage)]
    flood.water.level[:] = flood.water.level_before[:] = np.maximum(storage.floor, 101)
    before = flood.water.volume.copy()
    flood.advance(HOUR)
    assert flood.water.volume == pytest.approx(before, abs=1e-3)


def test_deep_still_water_does_not_rock_when_the_time_step_is_uneven():
    basin = Basin(rough_ground(1, relief=0.3) - 10, pixel=30.0, n=0.01)
    flood = basin.flood([100], 100.0, [103])
    for seconds in range(7, 8 * 3600, 7):
        flood.advance(float(seconds))
    assert (basin.terrain.ground + basin.depth_now(flood)) == pytest.approx(103, abs=0.01)
    assert flood.is_stable


@pytest.mark.parametrize("slant", [0, 0.4, 1])
@pytest.mark.parametrize("column", [16, 19, 22])
def test_an_embankment_one_pixel_wide_holds_water_wherever_it_lies_in_a_cell(slant, column):
    row, across = np.indices((24, 56))
    road = column + np.round(slant * row)
    basin = Basin(np.where(across == road, 106.0, 100.0), pixel=30.0, side=8)
    flood = basin.flood([100], 100.0, [104])
    flood.advance(6 * HOUR)
    depth = basin.highest(flood).depth
    assert not depth[across > road].any()
    assert depth[across < road] == pytest.approx(4, abs=0.05)


def test_a_breach_fills_a_basin_as_the_weir_equation_and_its_growth_say():
    """The basin is deep and smooth, so it stays level, and two ordinary differential equations describe it."""
    area, uc = 3000.0 * 3000, CRITICAL_VELOCITY["hydraulic_fill"]

    def rates(seconds, state):
        level, width = state
        head, tail = 10 * (1 - seconds / (6 * HOUR)), max(level - 100, 0)
        high, low = max(head, tail), min(head, tail)
        discharge = 2.0 * width * high**1.5 * (1 - (low / high) ** 1.5) ** 0.385 * np.sign(head - tail)
        dh = max(head - tail, 0) * FOOT
        metres_an_hour = (
            1.3 * 0.04 * (9.81 * dh) ** 1.5 / (uc**2 * np.log(10) * (1 + 0.04 * 9.81 * seconds / HOUR / uc))
        )
        return [discharge / area, metres_an_hour / FOOT / HOUR]

    level, width = integrate.solve_ivp(rates, (0, 5.9 * HOUR), [94, 0], max_step=20).y

    basin = Basin(np.full((30, 30), 94.0), pixel=100.0, side=3, n=0.01)
    triangle = Hydrograph(np.array([0, 6, 12]) * HOUR, np.array([0.0, 1, 0]))
    flood = basin.flood([112], 100.0, [110], triangle, breach=levee.Opening(0, 1500.0, BreachSize(0.0, 100.0, uc)))
    flood.advance(11.9 * HOUR)
    assert flood.breach.width[0] == close(width[-1], 0.02)
    assert flood.balance.volume_in == close((level.max() - 94) * area, 0.02)


@pytest.mark.parametrize(("material", "metres"), [("hydraulic_fill", 178), ("clay", 55), ("unknown", 440 * FOOT)])
def test_a_breachs_width_after_a_day_under_three_metres(material, metres):
    assert widening(3 / FOOT, CRITICAL_VELOCITY[material], 0.0, 24 * HOUR) * FOOT == close(metres, 0.01)


def test_water_that_comes_in_upstream_leaves_over_a_lower_crest():
    """In the end as much leaves as comes in, so the head on two like weirs is the same."""
    basin = Basin(np.full((10, 30), 95.0), pixel=30.0, side=2)
    flood = basin.flood([110, 104], 90.0, [110.5, 100])
    flood.advance(12 * HOUR)
    assert 95 + basin.depth_now(flood)[5, -1] == pytest.approx(104.5, abs=0.01)


def test_arrival_and_rate_of_rise_in_a_basin_that_fills_steadily():
    ground = np.full((10, 10), 100.0)
    ground[5, 5] = 103
    basin = Basin(ground, pixel=100.0, side=5, n=0.01)
    flood = basin.flood([120], 100.0, [120.5])
    feet_an_hour = 2.6 * 1000 * 0.5**1.5 * HOUR / 1e6
    flood.advance(4 * HOUR)
    samples = basin.highest(flood)
    assert samples.arrival[5, 5] == close(3 / feet_an_hour, 0.05)
    assert samples.rise_rate[5, 5] == close(feet_an_hour, 0.05)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, 2, 5]), st.sampled_from([0.5, 4, 15]), st.sampled_from([0.01, 0.1]))
def test_any_ground_keeps_its_water_whatever_the_datum(seed, side, relief, n):
    triangle = Hydrograph(np.array([0, 0.5, 1]) * HOUR, np.array([0.0, 1, 0]))
    volumes = []
    for datum in (0, 5000):
        basin = Basin(rough_ground(seed, relief) + datum, pixel=60.0, side=side, n=n)
        breach = levee.Opening(0, 600.0, BreachSize(200.0, 100.0 + datum, NEVER_GROWS))
        flood = basin.flood([112 + datum], 100.0 + datum, [113 + datum], triangle, breach=breach).run()
        volume_in, volume_out, volume_left = flood.balance
        assert volume_in - volume_out == pytest.approx(volume_left, abs=1e-6 * volume_in)
        assert flood.is_stable
        volumes.append(volume_in)
    assert volumes[1] == close(volumes[0], 0.01)


@pytest.mark.parametrize(("pixel", "wide_by", "turn"), [(3.0, 0, 0.0), (10.0, 60, 0.25), (10.0, 90, -0.4), (30, 90, 0)])
def test_water_lands_at_the_landward_foot_of_an_embankment(pixel, wide_by, turn):
    """The area may be drawn wide of the crest, over a river bank that is lower than the land."""
    y, x = (np.mgrid[: round(800 / pixel), : round(1200 / pixel)] + 0.5) * pixel
    landward = (x - 400 - turn * y) / np.hypot(1, turn)
    ground = np.maximum(np.where(landward < 0, 96.0, 100.0), 110 - np.maximum(np.abs(landward) - 10, 0) / 5)
    terrain = cells.Terrain(np.where(landward > -wide_by, ground, np.nan), pixel, pixel)
    area = crest.Area(terrain, cells.cells_of(terrain, round(200 / pixel)))
    ends = np.array([[400 + turn * 100, 100], [400 + turn * 700, 700]]) / pixel
    for drawn in (ends, ends[::-1]):
        assert area.crest_along([drawn]).ground == pytest.approx(100, abs=0.3)
