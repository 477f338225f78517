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
# Those that draws of the evacuation need, in the order of `Measures.of_evacuations`.
EVACUATION_COLUMNS = {
    LONG_NOTICE: ("life_loss_all_stay", "life_loss_least_notice", "life_loss_most_notice"),
    SHORT_NOTICE: ("life_loss_all_stay", "sudden_life_loss_least_notice", "sudden_life_loss_most_notice"),
}


def loss_columns(case: Case, losses: Losses) -> dict[str, Array]:
    """The columns of `LOSS_COLUMNS`, and `life_loss` with day and night weighted as the study says."""
    day_weight = case.settings.consequences.day_weight
    columns = {
        "damage": losses.damage,
        "life_loss": losses.overtopping.weighted(day_weight),
        "life_loss_day": losses.overtopping.day,
        "life_loss_night": losses.overtopping.night,
        "sudden_life_loss_day": losses.prior.day,
        "sudden_life_loss_night": losses.prior.night,
    }
    if otherwise := losses.otherwise:
        columns["life_loss_all_stay"] = otherwise.all_stay.weighted(day_weight)
        columns["life_loss_least_notice"] = otherwise.overtopping_least.weighted(day_weight)
        columns["life_loss_most_notice"] = otherwise.overtopping_most.weighted(day_weight)
        columns["sudden_life_loss_least_notice"] = otherwise.prior_least.weighted(day_weight)
        columns["sudden_life_loss_most_notice"] = otherwise.prior_most.weighted(day_weight)
    return columns
