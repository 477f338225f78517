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
SAMPLED_MEASURE = choice(
    "measure", SAMPLED, "The result that the row describes, by the name of its column in `system_risk`.", required=True
)


def spread(name: str, unit: str, doc: str) -> tuple[Column, ...]:
    """The columns of a best estimate and of its 5% and 95% points."""
    return (
        real(name, unit, doc),
        real(f"{name}_p05", unit, f"The 5th percentile of `{name}` over the uncertainty draws."),
        real(f"{name}_p95", unit, f"The 95th percentile of `{name}` over the uncertainty draws."),
    )


RISK_UNCERTAINTY = Table(
    "risk_uncertainty",
    "How widely each result varies over the uncertainty draws. The values are in the unit of the result that "
    "`measure` names.",
    (
        ANY_SYSTEM,
        SAMPLED_MEASURE,
        amount("mean", "", "The mean of the result over the draws."),
        amount("p05", "", "The 5th percentile of the result over the draws."),
        amount("p50", "", "The median of the result over the draws."),
        amount("p95", "", "The 95th percentile of the result over the draws."),
        amount("sd", "", "The standard deviation of the result over the draws."),
        amount(
            "mean_error",
            "",
            "The sampling error of `mean` if the draws were purely random. They are a Latin hypercube, which does "
            "better.",
        ),
        amount(
            "p95_error",
            "",
            "The sampling error of `p95` if the draws were purely random. They are a Latin hypercube, which does "
            "better.",
        ),
    ),
)

REALIZATIONS = Table(
    "realizations",
    "Each system's results in each uncertainty draw (realization). They are the cloud of points around a system on an "
    "f-N chart.",
    (
        SYSTEM,
        integer(
            "realization",
            "The number of the draw, from 0. Inputs that systems share have the same value in the same draw, so rows "
            "with one number can be added up over systems.",
            required=True,
        ),
        APF,
        AALL_LEVEE,
        EAD_LEVEE,
        AALL_FLOOD,
        EAD_FLOOD,
    ),
)

LOSS_BANDS = Table(
    "loss_bands",
    "Uncertainty bands around each system's exceedance curves of levee risk, such as its F-N curve.",
    (
        SYSTEM,
        MEASURE,
        amount(
            "loss", "lives or money", "The life loss or damage that failures add, as `measure` says.", required=True
        ),
        probability(
            "aep_p05",
            "The 5th percentile, over the uncertainty draws, of the annual chance that this loss is exceeded.",
        ),
        probability(
            "aep_p50", "The median, over the uncertainty draws, of the annual chance that this loss is exceeded."
        ),
        probability(
            "aep_p95",
            "The 95th percentile, over the uncertainty draws, of the annual chance that this loss is exceeded.",
        ),
    ),
)

ASSURANCE = Table(
    "assurance",
    "How sure one can be of each system. These chances allow both for the randomness of floods and for the "
    "uncertainty of the inputs.",
    (
        SYSTEM,
        probability(
            "p_above_guideline",
            "The share of the uncertainty draws in which `aall_levee` is above the societal guideline of 0.001 lives "
            "a year.",
        ),
        probability(
            "assurance_100",
            "The chance that the levee holds the 1% flood without failure or overtopping. Under storms it is the "
            "share of the draws in which the annual chance of either is at most 1%.",
        ),
        *(
            probability(f"p_flooded_{years}", f"The chance of at least one failure or overtopping in {years} years.")
            for years in HORIZONS
        ),
    ),
)

SENSITIVITY = Table(
    "sensitivity",
    "How much each uncertain input moves a system's `apf`, `aall_levee` and `ead_levee`. It shows which input is most "
    "worth investigating.",
    (
        SYSTEM,
        SAMPLED_MEASURE,
        text("input", "The name of the uncertain input, such as `hazard` or `evacuation`.", required=True),
        amount("low", "", "The result when this input alone is set to its 5th percentile."),
        amount("high", "", "The result when this input alone is set to its 95th percentile."),
        share(
            "variance_share",
            "The share of the result's variance that this input explains by itself (its first-order share).",
        ),
    ),
)

RANK_UNCERTAINTY = Table(
    "rank_uncertainty",
    "How far each system's rank varies when the systems are ranked anew in each uncertainty draw.",
    (
        SYSTEM,
        integer(
            "rank_p05", "The 5th percentile of the system's rank over the draws, which is the end nearer to rank 1.", 1
        ),
        integer("rank_p50", "The median of the system's rank over the draws.", 1),
        integer("rank_p95", "The 95th percentile of the system's rank over the draws.", 1),
    ),
)

TABLES = (RISK_UNCERTAINTY, REALIZATIONS, LOSS_BANDS, ASSURANCE, SENSITIVITY, RANK_UNCERTAINTY)
