"""What goes into weighing an assessment anew, and what comes out, for consequence curves and event trees alike."""

from typing import NamedTuple

from leveerisk.engine.arrays import Array


class Weights(NamedTuple):
    flood: Array  # [draw, flood]: how often a year
    odds: Array  # [draw, mode]: the factor on the odds of failure
    columns: Array  # [measure, column]: the sums of measures that are wanted


class Reweighed(NamedTuple):
    p_failure: Array  # [draw, flood]
    levee: Array  # [draw, column]: a year
    nonbreach: Array
    drainage: Array
