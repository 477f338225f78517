"""What a record of observed failures would say of a whole levee, to set beside its assessed apf."""

from leveerisk.engine.arrays import Array, chance_of_failure, log_survival
from leveerisk.engine.evidence.observed_rates import class_probabilities


def system_apf(return_periods: Array, section_rates: Array, sections: float) -> float:
    """The annual chance that any of so many independent sections fails, from their rates in each class of load."""
    return class_probabilities(return_periods) @ chance_of_failure(sections * log_survival(section_rates))
