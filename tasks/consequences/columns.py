"""The engine's losses as the columns of `stage_consequences` and `consequence_functions`."""

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.losses import Losses
from leveerisk.tasks.stage import Case

# The columns that hold a measure of loss each. `sudden` stands for the notice of a breach prior to overtopping.
LOSSES = ("damage", "life_loss_day", "life_loss_night", "sudden_life_loss_day", "sudden_life_loss_night")


def loss_columns(case: Case, losses: Losses) -> dict[str, Array]:
    """The columns of `LOSSES`, and `life_loss` with day and night weighted as the study says."""
    return {
        "damage": losses.damage,
        "life_loss": losses.overtopping.weighted(case.settings.consequences.day_weight),
        "life_loss_day": losses.overtopping.day,
        "life_loss_night": losses.overtopping.night,
        "sudden_life_loss_day": losses.prior.day,
        "sudden_life_loss_night": losses.prior.night,
    }
