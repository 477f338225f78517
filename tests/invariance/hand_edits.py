"""What an engineer would change in a system's tables to describe each action, with the arguments of its row."""

import numpy as np

from invariance.levees import table
from invariance.rewriting import OF_A_MODE, copied

PEOPLE = ["pop2pmu65", "pop2pmo65", "pop2amu65", "pop2amo65"]
EVACUATED_SHARE = 0.8  # what a study assumes


def _meant(target, *ids):
    return np.logical_or.reduce([column == target for column in ids]) | (target is None)


def _with_odds(p, factor):
    return factor * p / (1 - p + factor * p)


def _first_overtopping(reaches):
    return (reaches.crest_elevation - reaches.stage_offset).min()


def raise_crest(system, target, amount):
    """Overtopping modes rise with their crest, and the losses without a breach with the first overtopping."""
    raised = copied(system)
    reaches = raised["reaches"]
    reaches.loc[_meant(target, reaches.reach_id), "crest_elevation"] += amount
    if "failure_modes" in raised:
        modes = raised["failure_modes"]
        lifted = _meant(target, modes.reach_id) & (modes.category == "overtopping")
        modes.loc[lifted, "capacity_mean"] += amount
        for points in (raised["fragility_curves"], raised["event_nodes"]):
            points["stage"] = points.stage + amount * points.mode_id.isin(modes.mode_id[lifted])
    for name in raised.keys() & {"consequence_curves", "inundation_grids"}:
        rise = _first_overtopping(reaches) - _first_overtopping(system["reaches"])
        raised[name]["stage"] = raised[name].stage + rise * raised[name].mode_id.isna()
    return raised


def strengthen_mode(system, target, amount):
    """This is exact only for fragility in steps, since a straight line bends when its odds are multiplied."""
    system = copied(system)
    if "failure_modes" in system:
        modes, points = system["failure_modes"], system["fragility_curves"]
        meant = points.mode_id.isin(modes.mode_id[_meant(target, modes.mode_id, modes.reach_id)])
        points.loc[meant, "probability"] = _with_odds(points.probability, amount)
        system["fragility_curves"] = points.drop_duplicates()
    if "risk_boxes" in system:
        boxes = system["risk_boxes"]
        centre = np.sqrt(boxes.apf_low * boxes.apf_high)
        for edge in ("apf_low", "apf_high"):
            boxes.loc[_meant(target, boxes.mode_id), edge] *= _with_odds(centre, amount) / centre
    return system


def remove_mode(system, target):
    """One mode's rows are deleted. A reach without rows would get the defaults, so its modes are set to 0 instead."""
    if target is None or target in list(system.get("reaches", table("reach_id")).reach_id):
        boxes_left = {name: rows for name, rows in system.items() if name != "risk_boxes" or target}
        return strengthen_mode(boxes_left, target, 0.0)
    return without_mode(system, target)


def without_mode(system, mode_id):
    names = system.keys() & {*OF_A_MODE, "risk_boxes"}
    return system | {name: system[name][system[name].mode_id != mode_id] for name in names}


def fix_closure(system, target, amount=0.0):
    closures = system["closures"]
    return system | {
        "closures": closures.assign(p_open=closures.p_open.mask(_meant(target, closures.closure_id), amount))
    }


def improve_warning(system, target, amount):
    system = copied(system)
    if "structures" in system and target is None:
        system["systems"]["evacuated_share"] = 1 - (1 - EVACUATED_SHARE) * (1 - amount)
    elif "structures" in system:
        houses = system["structures"]
        houses[PEOPLE] = houses[PEOPLE].mul(1 - amount * (houses.subbasin_id == target), axis=0)
    if "people" in system["systems"]:
        system["systems"]["people"] *= 1 - amount
    for name in system.keys() & {"consequence_curves", "loss_curves", "risk_boxes"}:
        rows = system[name]
        staying = 1 - amount * (rows.subbasin_id == target if target else 1)
        for column in rows.filter(like="life_loss"):
            rows[column] = rows[column] * staying
    return system


def add_notice(system, target, amount):
    """A study gives notice only to a whole system. So this holds for a target only if all the people live there."""
    return system | {"systems": system["systems"].assign(extra_notice_hours=amount)}


def _chosen(houses, target, below_elevation):
    return _meant(target, houses.subbasin_id) & (houses.ground_elv + houses.found_ht < below_elevation)


def raise_structures(system, target, amount, below_elevation=np.inf):
    houses = system["structures"]
    raised = houses.found_ht + amount * _chosen(houses, target, below_elevation)
    return system | {"structures": houses.assign(found_ht=raised)}


def buy_out(system, target, below_elevation=np.inf):
    houses = system["structures"]
    return system | {"structures": houses[~_chosen(houses, target, below_elevation)]}
