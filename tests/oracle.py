"""The storm method's physics written out plainly, apart from the engine: every state listed, or a simulation.

Subbasins are prisms, hydrographs are triangles, and losses and fragilities are straight lines.
"""

import itertools
from collections import defaultdict
from types import SimpleNamespace as Thing

import numpy as np

HOURS, BASE = 20.0, 1.0


def random_system(seed, name, storms, sills=False, limited=False):
    rng = np.random.default_rng(seed)
    basins = [
        Thing(
            floor=rng.uniform(-2, 1),
            area=rng.uniform(2e7, 8e7),
            dry=rng.uniform(1.2, 2),
            damage=rng.uniform(1e6, 5e6),
            lives=rng.uniform(1, 4),
            p_working=rng.uniform(0.6, 0.95),
            capacity=rng.uniform(500, 2500),
            design_rain=rng.uniform(4e7, 9e7),
            rain={s: rng.uniform(4e7, 1.6e8) for s in storms},
            runup={s: rng.uniform(0, 1e7) for s in storms},
            limited=limited and b == 0,
        )
        for b in range(3 if sills else 2)
    ]
    reaches = [
        Thing(
            basin=b,
            crest=rng.uniform(10, 14),
            length=rng.uniform(300, 900),
            start=rng.uniform(6, 9),
            slope=rng.uniform(0.01, 0.08),
            transition=r == 1,
            peak={s: 7.5 + 2.2 * k + rng.uniform(0, 1.5) for k, s in enumerate(storms)},
        )
        for r, b in enumerate([0, 0, 0, 1, *[2] * sills])
    ]
    gates = [
        Thing(reach=r, leader=leader, width=rng.uniform(30, 150), sill=rng.uniform(4, 9), p=rng.uniform(0.05, 0.4))
        for r, leader in ((0, 0), (3, 0), (2, 2))
    ]
    return Thing(name=name, basins=basins, reaches=reaches, gates=gates, sills=[(0, 1, 3.0), (1, 2, 9.5)] * sills)


def tables(systems, storms, rain_cov=0.0):
    out = defaultdict(list, storms=[{"storm_id": s, "rate": rate} for s, rate in storms.items()])
    for system in systems:

        def add(table, system=system, **row):
            out[table].append({"system_id": system.name, **row})

        add("systems")
        for b, basin in enumerate(system.basins):
            add(
                "subbasins",
                subbasin_id=b,
                design_rain=basin.design_rain,
                breach="volume_limited" if basin.limited else "peak",
            )
            add(
                "pumps",
                pump_id=b,
                subbasin_id=b,
                capacity=basin.capacity,
                p_working=basin.p_working,
                reach_id=0,
                backflow_elevation=8,
                backflow_width=10,
            )
            for height in (0, 100):
                add("storage_curves", subbasin_id=b, elevation=basin.floor + height, volume=basin.area * height)
                add(
                    "loss_curves",
                    subbasin_id=b,
                    elevation=basin.dry + height,
                    damage=basin.damage * height,
                    life_loss=basin.lives * height,
                )
            for s in storms:
                add(
                    "rainfall",
                    subbasin_id=b,
                    storm_id=s,
                    volume=basin.rain[s],
                    volume_sd=rain_cov * basin.rain[s],
                    duration_hours=10,
                )
                add("runup", subbasin_id=b, storm_id=s, volume=basin.runup[s])
        for r, reach in enumerate(system.reaches):
            add(
                "reaches",
                reach_id=r,
                subbasin_id=reach.basin,
                crest_elevation=reach.crest,
                toe_elevation=-9,
                length=reach.length,
                reach_type="transition" if reach.transition else "levee",
                material="clay",
                transition_type="gate" if reach.transition else None,
            )
            add("failure_modes", mode_id=r, reach_id=r, category="instability")
            for stage, p in ((reach.start, 0), (reach.start + 1 / reach.slope, 1)):
                add("fragility_curves", mode_id=r, stage=stage, probability=p)
            for s in storms:
                for hour, stage in ((0, BASE), (HOURS / 2, reach.peak[s]), (HOURS, BASE)):
                    add("hydrographs", reach_id=r, storm_id=s, hour=hour, stage=stage)
        for g, gate in enumerate(system.gates):
            add(
                "closures",
                closure_id=g,
                reach_id=gate.reach,
                width=gate.width,
                sill_elevation=gate.sill,
                p_open=gate.p,
                correlated_with=gate.leader,
            )
        for a, b, level in system.sills:
            add("sills", subbasin_id=a, neighbour_id=b, elevation=level)
    return dict(out)


def weir(coefficient, width, sill, peak, base):
    heads = np.maximum(peak - sill, 0) ** 2.5 - np.maximum(base - sill, 0) ** 2.5
    return coefficient * width * 0.4 * heads / (peak - base) * HOURS * 3600


def p_breach(reach, peak):
    return np.clip((peak - reach.start) * reach.slope, 0, 1)


def surged(reach, storm, surge):
    return BASE + surge * (reach.peak[storm] - BASE)


def reachable(system, basin, level):
    """For each subbasin, whether water at this level in `basin` gets there."""
    wet = [np.full(np.shape(level), b == basin) for b in range(len(system.basins))]
    for _ in system.sills:
        for a, b, sill in system.sills:
            wet[a], wet[b] = wet[a] | (wet[b] & (level > sill)), wet[b] | (wet[a] & (level > sill))
    return wet


def levels(system, storm, world, failures=True, pumps="as drawn"):
    """Each subbasin's water level. `world` holds what was drawn, as numbers or as arrays of draws."""
    basins, base = system.basins, BASE
    peaks = [surged(reach, storm, world.surge) for reach in system.reaches]
    outside, stopped = [basin.runup[storm] + 0 * world.surge for basin in basins], [False] * len(basins)
    for r, reach in enumerate(system.reaches):
        coefficient = 3.0 if reach.transition else 2.6
        coefficient *= world.weir((reach.basin, coefficient))
        outside[reach.basin] += weir(coefficient, reach.length, reach.crest, peaks[r], base)
        if failures and (reach.transition or basins[reach.basin].limited):
            width, depth = (25, 5) if reach.transition else (reach.length / 2, 13)
            outside[reach.basin] += world.breached[r] * weir(
                2.6 * world.weir(("breach", r)), width, reach.crest - depth, peaks[r], base
            )
            stopped[reach.basin] = stopped[reach.basin] | world.breached[r]
    for g, gate in enumerate(system.gates if failures else []):
        outside[system.reaches[gate.reach].basin] += world.open[gate.leader] * weir(
            2.0 * world.weir(("gate", g)), gate.width, gate.sill, peaks[gate.reach], base
        )

    def settle(pumping, backflow):
        water = [
            np.maximum(world.rain[b] - np.where(pumping[b], min(basin.capacity * 36_000, basin.design_rain), 0), 0)
            for b, basin in enumerate(basins)
        ]
        tops = np.array(
            [
                np.max([peaks[r] for r, reach in enumerate(system.reaches) if reach.basin == b], 0)
                for b in range(len(basins))
            ]
        )
        for turn in np.argsort(
            tops, 0
        ):  # outside water comes in, lowest peak first, until the inside stands at that peak
            for b in range(len(basins)):
                room = sum(
                    wet * (basin.area * (tops[b] - basin.floor) - held)
                    for wet, basin, held in zip(reachable(system, b, tops[b]), basins, water)
                )
                coming = outside[b] + backflow[b] * weir(2.0 * world.weir(("pump", b)), 10, 8, peaks[0], base)
                water[b] = water[b] + (turn == b) * np.clip(room, 0, coming)
        level = [basin.floor + held / basin.area for basin, held in zip(basins, water)]
        for _ in range(25 * len(system.sills)):  # neighbours exchange water until it rests
            for a, b, sill in system.sills:
                even = (level[a] * basins[a].area + level[b] * basins[b].area) / (basins[a].area + basins[b].area)
                moved = np.maximum(level[a] - np.maximum(even, sill), 0) * basins[a].area * (
                    level[a] > level[b]
                ) - np.maximum(level[b] - np.maximum(even, sill), 0) * basins[b].area * (level[b] > level[a])
                level[a], level[b] = level[a] - moved / basins[a].area, level[b] + moved / basins[b].area
        return level

    down = [np.logical_not(working) for working in world.working]
    counted = down if pumps == "as drawn" else [False] * len(basins)
    level = settle([np.logical_not(a | b) for a, b in zip(counted, stopped)], counted)
    unpumped = settle([False] * len(basins), down) if failures else level
    for r, reach in enumerate(system.reaches if failures else []):
        if not (reach.transition or basins[reach.basin].limited):
            for b, wet in enumerate(reachable(system, reach.basin, peaks[r])):
                level[b] = np.where(
                    world.breached[r] & wet, np.maximum(np.maximum(level[b], unpumped[b]), peaks[r]), level[b]
                )
    return level


def losses(system, storm, world):
    """Damage as it is, with the pumps working, and with nothing wrong; and the levels as they are."""

    def damage(level):
        return sum(basin.damage * np.maximum(own - basin.dry, 0) for basin, own in zip(system.basins, level))

    actual = levels(system, storm, world)
    return (
        damage(actual),
        damage(levels(system, storm, world, pumps="working")),
        damage(levels(system, storm, world, False, "working")),
        actual,
    )


def every_state(system, storm):
    """A world that holds all states as arrays, and their probabilities."""
    chances = (
        [float(p_breach(reach, reach.peak[storm])) for reach in system.reaches]
        + [system.gates[0].p, system.gates[2].p]
        + [basin.p_working for basin in system.basins]
    )
    states = np.array(list(itertools.product((False, True), repeat=len(chances))))
    n, ones = len(system.reaches), np.ones(len(states))
    world = Thing(
        surge=ones,
        weir=lambda _: 1.0,
        breached=states.T[:n],
        open={0: states.T[n], 2: states.T[n + 1]},
        working=states.T[n + 2 :],
        rain=[basin.rain[storm] * ones for basin in system.basins],
    )
    return world, np.where(states, chances, 1 - np.array(chances)).prod(1)


def random_world(system, storm, rng, surge, weir_cov, rain_cov):
    def lognormal(cov):
        return rng.lognormal(-np.log(1 + cov**2) / 2, np.sqrt(np.log(1 + cov**2)), len(surge))

    coefficients = defaultdict(lambda: lognormal(weir_cov))
    return Thing(
        surge=surge,
        weir=coefficients.__getitem__,
        rain=[basin.rain[storm] * lognormal(rain_cov) for basin in system.basins],
        breached=[rng.random(len(surge)) < p_breach(reach, surged(reach, storm, surge)) for reach in system.reaches],
        open={g: rng.random(len(surge)) < system.gates[g].p for g in (0, 2)},
        working=[rng.random(len(surge)) < basin.p_working for basin in system.basins],
    )


def branch(system, storm, world, b):
    own = [r for r, reach in enumerate(system.reaches) if reach.basin == b]
    gate = np.any([world.open[g.leader] for g in system.gates if g.reach in own] or [False], 0)
    over = np.any([surged(system.reaches[r], storm, world.surge) > system.reaches[r].crest for r in own], 0)
    return (
        6 * gate + 3 * over + np.where(np.any([world.breached[r] for r in own], 0), 3, np.where(world.working[b], 1, 2))
    )


def fails(system, storm, world):
    return np.any(
        [
            *world.breached,
            *(
                world.open[g.leader] & (surged(system.reaches[g.reach], storm, world.surge) > g.sill)
                for g in system.gates
            ),
        ],
        0,
    )
