"""The engine's losses as the columns of `stage_consequences` and `consequence_functions`."""

from leveerisk.engine.arrays import Array
from leveerisk.engine.consequences.losses import Losses
from leveerisk.engine.measures import LONG_NOTICE, SHORT_NOTICE
from leveerisk.tasks.stage import Case

# The columns of `stage_consequences` and `consequence_functions` that hold the main measures, for each notice.
LOSS_COLUMNS = {
    LONG_NOTICE: ("damage", "life_loss_day", "life_loss_night"),
    SHORT_NOTICE: ("damage", "sudden_life_loss_day", "sudden_life_loss_night"),
}


def loss_columns(case: Case, losses: Losses) -> dict[str, Array]:
    """The columns of `LOSS_COLUMNS`, and `life_loss` with day and night weighted as the study says."""
    return {
        "damage": losses.damage,
        "life_loss": losses.overtopping.weighted(case.settings.consequences.day_weight),
        "life_loss_day": losses.overtopping.day,
        "life_loss_night": losses.overtopping.night,
        "sudden_life_loss_day": losses.prior.day,
        "sudden_life_loss_night": losses.prior.night,
    }
