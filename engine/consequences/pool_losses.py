"""Losses where the water stands level, as it does in a subbasin. Levels are in feet."""

from itertools import chain

import numpy as np

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences import level_sums
from leveerisk.engine.consequences.evacuation import Cohort
from leveerisk.engine.consequences.inventory import Inventory
from leveerisk.engine.consequences.life_loss import after_evacuation, at_stake_by_cohort, depends_on_notice
from leveerisk.engine.consequences.losses import Lives, Losses, Notice, Time
from leveerisk.engine.consequences.structure_risk import Circumstances, StructureRisk


def pool_losses(inventory: Inventory, levels: Array, lives_only: bool = False) -> Losses:
    """The inventory's total losses at each of these rising levels (guidelines, chapter 4, sections 5.3.2 and 5.3.3).

    With `lives_only` the damage is left at 0, and what only draws need is left out.

    Of 1,000 people on ground at 0, a fifth stay, and 1.19% of those die in 4 m of water:

    >>> from leveerisk.engine.consequences import damage, life_loss, mortality, structures
    >>> town = structures.from_totals(structures.Totals(people=1000, value=0), 0, 0, price_index=1)
    >>> curves = damage.damage_curves(["RES1-1SNB"], {}, curve_storeys=3)
    >>> method = life_loss.SimpleMethod(evacuated_share=0.8, fatality=mortality.remaining_curve())
    >>> pool_losses(Inventory(town, curves, method), np.array([0, 4 / 0.3048])).overtopping.night.round(1).tolist()
    [0.0, 2.4]
    """
    index = level_sums.indexed(levels)
    damage = np.zeros(len(levels))
    for part in [] if lives_only else inventory.parts:
        damage += level_sums.total_at_levels(part.curves, index, part.value)

    if_all_stay: list[tuple[Cohort, Lives]] = []
    for threat in inventory.threats:
        at_stake = at_stake_by_cohort(threat, inventory.structures)
        lost = level_sums.totals_at_levels(threat.curves, index, np.array([*chain(*at_stake.values())]))
        if_all_stay += zip(at_stake, map(Lives, lost[::2], lost[1::2]))
    return after_evacuation(inventory.life_loss, damage, if_all_stay, for_draws=not lives_only)


def stage_losses(inventory: Inventory, levels: Array, lives_only: bool = False) -> Losses:
    """`pool_losses` as a curve that never falls, which rounding or a dip in a depth curve could otherwise make it."""
    return pool_losses(inventory, levels, lives_only).each(np.maximum.accumulate)


def pool_risk(inventory: Inventory, levels: Array, rates: dict[Notice, Array], day_weight: float) -> StructureRisk:
    """Each structure's annual risk, where the rising levels come at `rates[notice][level]` a year.

    `day_weight` is the chance that a flood comes by day.
    """
    index = level_sums.indexed(levels)
    risk = StructureRisk.zero(len(inventory.structures.ground))
    with_any_notice = rates[Notice.LONG] + rates[Notice.SHORT]
    for part in inventory.parts:
        risk.add_damage(part.value * level_sums.expected_by_structure(part.curves, index, with_any_notice))

    if not depends_on_notice(inventory.life_loss):
        rates = {Notice.LONG: with_any_notice}
    for threat in inventory.threats:
        for notice, level_rates in rates.items():
            expected = level_sums.expected_by_structure(threat.curves, index, level_rates)
            risk.add_lives(inventory, threat, expected, day_weight, Circumstances(notice, Time.DAY))
            risk.add_lives(inventory, threat, expected, 1 - day_weight, Circumstances(notice, Time.NIGHT))
    return risk
