"""The spread of the results over what is not known."""

from leveerisk.contracts.columns import (
    SYSTEM,
    Column,
    Table,
    amount,
    choice,
    integer,
    probability,
    real,
    share,
    text,
)
from leveerisk.contracts.results.measures import (
    AALL_FLOOD,
    AALL_LEVEE,
    ANY_SYSTEM,
    APF,
    EAD_FLOOD,
    EAD_LEVEE,
    MEASURE,
)

SAMPLED = (
    "apf",
    "aall_levee",
    "aall_nonbreach",
    "aall_flood",
    "ead_levee",
    "ead_nonbreach",
    "ead_flood",
    "mean_life_loss",
)
HORIZONS = (10, 30, 50)
SAMPLED_MEASURE = choice("measure", SAMPLED, "A column of `system_risk`.", required=True)


def spread(name: str, unit: str, doc: str) -> tuple[Column, ...]:
    """The columns of a best estimate and of its 5% and 95% points."""
    return (
        real(name, unit, doc),
        real(f"{name}_p05", unit, "Its 5% point over the draws."),
        real(f"{name}_p95", unit, "Its 95% point."),
    )


RISK_UNCERTAINTY = Table(
    "risk_uncertainty",
    "The distribution of each result over what is not known.",
    (
        ANY_SYSTEM,
        SAMPLED_MEASURE,
        amount("mean", "", "Mean."),
        amount("p05", "", "5% point."),
        amount("p50", "", "Median."),
        amount("p95", "", "95% point."),
        amount("sd", "", "Standard deviation."),
        amount("mean_error", "", "Sampling error of the mean, as for random draws; a Latin hypercube does better."),
        amount("p95_error", "", "Sampling error of the 95% point, likewise."),
    ),
)

REALIZATIONS = Table(
    "realizations",
    "Every draw's results: the f-N cloud.",
    (
        SYSTEM,
        integer("realization", "The draw; the same number is the same world for all systems.", required=True),
        APF,
        AALL_LEVEE,
        EAD_LEVEE,
        AALL_FLOOD,
        EAD_FLOOD,
    ),
)

LOSS_BANDS = Table(
    "loss_bands",
    "Bands on each system's curves of levee risk.",
    (
        SYSTEM,
        MEASURE,
        amount("loss", "lives or money", "Loss.", required=True),
        probability("aep_p05", "5% point of its AEP."),
        probability("aep_p50", "Median."),
        probability("aep_p95", "95% point."),
    ),
)

ASSURANCE = Table(
    "assurance",
    "Chances that count both what varies and what is not known.",
    (
        SYSTEM,
        probability("p_above_guideline", "Chance that aall_levee passes 0.001 a year."),
        probability("assurance_100", "Chance of holding the 1% flood without failure or overtopping."),
        *(
            probability(f"p_flooded_{years}", f"Chance of failure or overtopping in {years} years.")
            for years in HORIZONS
        ),
    ),
)

SENSITIVITY = Table(
    "sensitivity",
    "What each uncertain input does to a result.",
    (
        SYSTEM,
        SAMPLED_MEASURE,
        text("input", "The input.", required=True),
        amount("low", "", "The result with this input alone at its 5% point."),
        amount("high", "", "At its 95% point."),
        share("variance_share", "First-order share of the result's variance."),
    ),
)

RANK_UNCERTAINTY = Table(
    "rank_uncertainty",
    "The range of each system's rank.",
    (
        SYSTEM,
        integer("rank_p05", "5% point.", 1),
        integer("rank_p50", "Median.", 1),
        integer("rank_p95", "95% point.", 1),
    ),
)

TABLES = (RISK_UNCERTAINTY, REALIZATIONS, LOSS_BANDS, ASSURANCE, SENSITIVITY, RANK_UNCERTAINTY)
