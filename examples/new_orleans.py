"""The sample reaches, features and storm rates of IPET's appendix 9, with everything else invented."""

import numpy as np

from leveerisk.examples.writing import Example, rows

SETTINGS = """# From IPET's appendix 9: the reaches (table 9-1), the closures (table 9-2) and the 76 storm
# rates (table 9-3). INVENTED, since the appendix prints none: hydrographs, fragility, storage, sills, pumps,
# rain, runup and losses. The results show the method, and do not describe New Orleans.
format_version = 1
name = "IPET's storm method, with invented hydrographs, fragility and storage"
units = "us"
datum = "NAVD88"

[risk]
tail = "extend"  # beyond its ends a hazard curve follows its end segments; "hold" keeps it level

[basin]
surge_log_sd = 0.2
weir_cov = 0.2
still_water = 0           # IPET's rule: the surge factor multiplies the elevation itself
weir_errors = "by_reach"  # IPET's rule: each reach's weir coefficient errs on its own
"""
# Table 9-3 repeats these (rate, central pressure in mb, radius in miles) along its tracks.
NORTH = (
    (7.90e-4, 960, 11),
    (9.19e-4, 960, 21),
    (4.92e-4, 960, 35.6),
    (2.50e-3, 930, 8),
    (2.73e-3, 930, 17.7),
    (2.30e-3, 930, 25.8),
    (1.13e-3, 900, 6),
    (1.39e-3, 900, 14.9),
    (3.46e-4, 900, 21.8),
)
NORTHWEST = ((3.50e-4, 960, 18.2), (3.90e-4, 960, 24.6), (7.16e-4, 900, 12.5), (5.48e-4, 900, 18.4))
NORTHEAST = ((1.54e-4, 960, 18.2), (2.50e-4, 960, 24.6), (3.02e-4, 900, 12.5), (2.01e-4, 900, 18.4))
UNRATED = 62
# Length, crest, design water level, type, weir coefficient, subbasin.
REACHES = (
    (5000, 14, 8, "levee", 2.6, "1-1"),
    (10000, 15, 9, "floodwall", 3.0, "1-2"),
    (22500, 16, 11, "levee", 2.6, "1-3"),
    (6000, 14, 10, "floodwall", 3.0, "1-4"),
    (9000, 18, 13, "levee", 2.6, "1-5"),
    (7000, 14, 8, "levee", 2.6, "2-1"),
    (11000, 15, 9, "floodwall", 3.0, "2-2"),
    (7500, 16, 11, "levee", 2.6, "2-3"),
    (500, 11, 8, "transition", 3.0, "1-2"),
    (400, 12, 8, "transition", 2.6, "2-2"),
)
# Reach, correlated feature, width, sill, chance of being open.
FEATURES = (
    (1, 1, 500, 5, 0.10),
    (1, 1, 500, 5, 0.15),
    (2, 3, 400, 6, 0.10),
    (2, 3, 400, 7, 0.20),
    (2, 3, 400, 5, 0.10),
    (3, 3, 600, 5, 0.15),
    (4, 7, 600, 7, 0.20),
    (4, 8, 600, 6, 0.10),
    (5, 9, 500, 6, 0.10),
    (5, 9, 500, 5, 0.01),
)
HOURS = np.arange(0.0, 49, 3)


def build() -> Example:
    tracks = [
        (track, *storm)
        for group, count in ((NORTH, 5), (NORTHWEST, 4), (NORTHEAST, 4))
        for track in np.linspace(0, 1, count)
        for storm in group
    ]
    storms = {str(n): storm for n, storm in enumerate(tracks, 1) if n != UNRATED}
    tables = (
        _levees() | _basins(storms) | {"storms": rows("storm_id rate", *((n, storm[1]) for n, storm in storms.items()))}
    )
    tables["hydrographs"] = [
        {"system_id": f"basin-{basin[0]}", "reach_id": str(r), "storm_id": n, "hour": hour, "stage": round(stage, 2)}
        for r, (_, _, design, _, _, basin) in enumerate(REACHES, 1)
        for n, storm in storms.items()
        for hour, stage in zip(HOURS.tolist(), _surge(design, r / 10, *storm).tolist())
    ]
    return Example(SETTINGS, tables)


def _surge(design: float, place: float, track: float, rate: float, pressure: float, radius: float) -> np.ndarray:
    peak = (3 + design / 2) * (1013 - pressure) / 75 * (radius / 18) ** 0.3 * (1.15 - 0.5 * abs(track - place))
    return 1 + (peak - 1) * np.exp(-(((HOURS - 24) / (5 + radius / 6)) ** 2))


def _levees() -> dict[str, list]:
    reaches = [
        (
            f"basin-{basin[0]}",
            str(r),
            basin,
            length,
            crest,
            0,
            kind,
            "wall" if kind == "floodwall" else "clay",
            weir,
            "floodwall_levee" if kind == "transition" else None,
            design,
        )
        for r, (length, crest, design, kind, weir, basin) in enumerate(REACHES, 1)
    ]
    modes = [
        (system, f"{category}-{r}", r, category, points)
        for system, r, _, _, crest, _, kind, _, _, _, design in reaches
        for category, points in (
            ("overtopping", ((crest, 0), (crest + 1, 0.2), (crest + 3, 0.9))),
            ("instability", ((design, 0), (crest, 0.12))),
        )
        if kind != "transition" or category == "overtopping"
    ]
    return {
        "systems": rows("system_id name", *((f"basin-{n}", f"Basin {n} (invented loads and losses)") for n in (1, 2))),
        "reaches": rows(
            "system_id reach_id subbasin_id length crest_elevation toe_elevation reach_type material "
            "weir_coefficient transition_type",
            *reaches,
        ),
        "failure_modes": rows("system_id mode_id reach_id category", *modes),
        "fragility_curves": rows("system_id mode_id stage probability", *((*m[:2], *p) for m in modes for p in m[4])),
        "closures": rows(
            "system_id closure_id reach_id correlated_with width sill_elevation p_open",
            *(
                ("basin-1", str(n), str(reach), str(leader), *rest)
                for n, (reach, leader, *rest) in enumerate(FEATURES, 1)
            ),
        ),
    }


def _basins(storms: dict[str, tuple]) -> dict[str, list]:
    acres = dict(zip(sorted({reach[5] for reach in REACHES}), (5000, 7000, 14000, 4000, 6000, 6000, 8000, 5000)))
    basins = [(f"basin-{name[0]}", name, area * 43_560.0) for name, area in acres.items()]
    return {
        "subbasins": rows(
            "system_id subbasin_id design_rain breach",
            *((system, name, area * 0.6, "volume_limited" if name == "1-3" else None) for system, name, area in basins),
        ),
        "storage_curves": rows(
            "system_id subbasin_id elevation volume",
            *(
                (system, name, level, area * depth)
                for system, name, area in basins
                for level, depth in ((-8, 0), (-4, 0.6), (0, 3), (5, 7.8), (45, 47.8))
            ),
        ),
        "loss_curves": rows(
            "system_id subbasin_id elevation life_loss damage",
            *(
                (system, name, level, round(area * lives / 2e8, 1), round(area * damage, -6))
                for system, name, area in basins
                for level, lives, damage in ((-4.5, 0, 0), (-2, 1, 1), (2, 20, 6), (8, 90, 11), (20, 300, 13))
            ),
        ),
        "sills": rows(
            "system_id subbasin_id neighbour_id elevation",
            ("basin-1", "1-1", "1-2", 2),
            ("basin-1", "1-2", "1-3", 6),
            ("basin-1", "1-4", "1-5", 4),
            ("basin-2", "2-1", "2-2", 1),
            ("basin-2", "2-2", "2-3", 9),
        ),
        "pumps": rows(
            "system_id pump_id subbasin_id capacity p_working",
            *((system, f"pump-{name}", name, round(area * 0.5 / 43_200, -1), 0.85) for system, name, area in basins),
        ),
        "rainfall": rows(
            "system_id subbasin_id storm_id volume volume_sd duration_hours",
            *(
                (system, name, n, (volume := round(area * (0.35 + storm[3] / 60), -4)), 0.2 * volume, 12)
                for system, name, area in basins
                for n, storm in storms.items()
            ),
        ),
        "runup": rows(
            "system_id subbasin_id storm_id volume volume_sd",
            *(("basin-1", "1-3", n, 2e7, 6e6) for n, storm in storms.items() if storm[2] == 900),
        ),
    }
