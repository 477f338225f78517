"""The range of risk that a system might carry, by what is known of it, for `data_priorities` and `screening_ranges`."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection

from leveerisk.contracts.settings import Priorities
from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.life_loss import LifeLossMethod
from leveerisk.engine.portfolio import priorities, risk_range
from leveerisk.engine.portfolio.priorities import AepEvidence, Stake, StatedAeps
from leveerisk.engine.portfolio.risk_range import Levees, Range
from leveerisk.tasks.consequences import life_loss
from leveerisk.tasks.consequences.inventory import curves_for_totals
from leveerisk.tasks.stage import Case

# What it reads besides the tables and settings of the ranking.
TABLES = ("subbasins", "closures", "consequence_curves", "inundation_grids", "damage_curves", *life_loss.TABLES)
SETTINGS = ("priorities", "consequences.day_weight", *life_loss.SETTINGS)

# The cells of `systems` that shape its method of life loss, besides evacuated_share.
EVACUATION_COLUMNS = ("preparedness", "rise_rate", "extra_notice_hours")

Known = dict[str, Array]  # the columns of `unranked.NOT_RANKED`


class Ranges(NamedTuple):
    aall: Range
    ead: Range
    aep: Range  # of overtopping
    aep_basis: Array
    height: Range  # in the study's units
    height_is_stated: Array


class Use(NamedTuple):
    """The systems for which a key of [priorities] counts."""

    unknowns: set[str]  # values of `aep_basis`, or 'height'
    words: str


FOR_ANY_AEP = Use({"stated", "accredited", "provisional"}, "and whose overtopping AEP is not known")
FOR_A_HEIGHT = Use({"height"}, "and whose height is not known along every reach")
USES = {
    "overtopping_aep_low": FOR_ANY_AEP,
    "overtopping_aep_high": FOR_ANY_AEP,
    "accredited_aep_high": Use({"accredited"}, "is accredited, and has no overtopping AEP"),
    "provisional_aep_high": Use({"provisional"}, "is provisionally accredited, and has no overtopping AEP"),
    "height_low_feet": FOR_A_HEIGHT,
    "height_high_feet": FOR_A_HEIGHT,
}


class Alike(NamedTuple):
    """Systems whose life loss follows one method, each with its own factor for those who stay."""

    method: LifeLossMethod
    positions: list[int]
    staying: list[float]


def ranges_of(case: Case, known: Known) -> Ranges:
    """What some systems might carry, by what is known of them."""
    aep, aep_basis = _overtopping_aep(case, known)
    levees = _levees(case, known, aep)
    lives = Stake(known["people_present"], known["lives_on_curves"])
    aall, ead = _risk(case, known, levees, lives, value_at_stake(known))
    height = Range._make(end * case.settings.foot for end in levees.height)
    return Ranges(aall, ead, aep, aep_basis, height, height_is_stated=np.logical_not(known["all_measured"]))


def value_at_stake(known: Known) -> Stake:
    return Stake(known["value_at_prices"], known["damage_on_curves"])


def read(case: Case, connection: DuckDBPyConnection, query: str) -> Known:
    """Answer one of the queries of `unranked`."""
    consequences = case.settings.consequences
    values = {
        "foot": case.settings.foot,
        "day_weight": consequences.day_weight,
        "price_index": consequences.price_index,
    }
    rows = pa.table(connection.sql(query, params=values))
    return {name: rows[name].to_numpy() for name in rows.column_names}


def ends(name: str, of_range: Range) -> dict[str, Array]:
    return {f"{name}_low": of_range.low, f"{name}_high": of_range.high}


def _range(known: Known, name: str) -> Range:
    return Range(known[f"{name}_low"], known[f"{name}_high"])


def _overtopping_aep(case: Case, known: Known) -> tuple[Range, Array]:
    stated = case.settings.priorities
    return priorities.overtopping_aep(
        AepEvidence(known["computed_aep"], known["given_aep"], known["fema_accreditation"], known["toe_aep"]),
        StatedAeps(
            low=stated.overtopping_aep_low,
            high=stated.overtopping_aep_high,
            accredited=stated.accredited_aep_high,
            provisional=stated.provisional_aep_high,
        ),
    )


def _levees(case: Case, known: Known, aep: Range) -> Levees:
    stated, measured = case.settings.priorities, _range(known, "height")
    return Levees(
        overtopping_aep=aep,
        toe_aep=known["toe_aep"],
        height=priorities.height(measured, known["all_measured"], stated.height_low_feet, stated.height_high_feet),
        crest=_range(known, "crest"),
        ground=_range(known, "ground"),
        segments=Range(known["lowest_share"], known["segments"]),
        no_flood_fight=known["no_flood_fight"],
        other_failure=priorities.other_failure(known["has_own_modes"], known["open_closures"]),
        apf=known["apf"],
        apf_prior=known["apf_prior"],
    )


def _risk(case: Case, known: Known, levees: Levees, lives: Stake, value: Stake) -> tuple[Range, Range]:
    """The ranges of risk to life and to property."""
    of_people, of_value = np.empty((2, len(Range._fields), len(levees.apf)))
    for method, positions, staying in _by_evacuation(case, known["system_id"]):
        shares = risk_range.loss_shares(method, curves_for_totals(case))
        alike = levees.take(np.array(positions))
        of_people[:, positions] = np.multiply(risk_range.annual_share_lost(alike, shares.lives), staying)
        of_value[:, positions] = risk_range.annual_share_lost(alike, shares.damage)
    greatest_apf = risk_range.greatest_apf(levees)
    may_lose_nothing = known["has_own_modes"] | known["may_flood_in_part"]
    return (
        priorities.annual_loss(lives, Range._make(of_people), greatest_apf, may_lose_nothing),
        priorities.annual_loss(value, Range._make(of_value), greatest_apf, may_lose_nothing),
    )


def _by_evacuation(case: Case, system_ids: Array) -> list[Alike]:
    """Group the systems by their method of life loss, since tabulating one takes some milliseconds."""
    systems = case.rows("systems")
    row_of = dict(zip(systems.system_id, systems.each()))
    groups: dict[tuple, Alike] = {}
    methods: dict[tuple, tuple[LifeLossMethod, float]] = {}
    for position, system_id in enumerate(system_ids):
        system = row_of[system_id]
        cells = tuple(system.first(name) for name in EVACUATION_COLUMNS)
        with_share = (*cells, system.first("evacuated_share"))
        if with_share not in methods:
            methods[with_share] = risk_range.staying_apart(life_loss.life_loss_method(case.aside({"systems": system})))
        method, staying = methods[with_share]
        alike = groups.setdefault(cells, Alike(method, [], []))
        alike.positions.append(position)
        alike.staying.append(staying)
    return list(groups.values())


def report_unused_settings(case: Case, *all_ranges: Ranges) -> None:
    """Only a run can tell which systems get a range, and what is known of them, so `validate` does not say this."""
    unknowns = {basis for ranges in all_ranges for basis in ranges.aep_basis}
    if any(ranges.height_is_stated.any() for ranges in all_ranges):
        unknowns.add("height")
    for name, value in case.settings.priorities:
        use = USES[name]
        if value != getattr(Priorities(), name) and not unknowns & use.unknowns:
            message = f"it counts only for a system that is not assessed or only screened, {use.words}."
            case.find("note", "study", f"priorities.{name} has no effect: {message}")
