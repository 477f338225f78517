"""The columns of `portfolio_risk` that add up the systems' risk, and the findings on what they leave out."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from leveerisk.contracts.findings import counted, listed
from leveerisk.engine.arrays import Array
from leveerisk.engine.portfolio.totals import RiskParts, sum_of_known, total
from leveerisk.tasks.stage import Case


class Measure(NamedTuple):
    words: str
    count_column: str


# By the prefix of their columns.
MEASURES = {"aall": Measure("life loss", "assessed_for_lives"), "ead": Measure("damage", "assessed_for_damage")}


def of_systems(case: Case, ranking: pa.Table) -> dict[str, Any]:
    """Add up the rows of `system_risk`. A total that no system knows is NaN."""
    ranked = ranking.filter(ranking["rank"].is_valid())
    system_ids = ranked["system_id"].to_numpy()
    columns: dict[str, Any] = {
        "systems": len(ranking),
        "assessed": len(ranked),
        "above_guideline": pc.sum(ranked["above_guideline"], min_count=0).as_py(),
        "failures": float(sum_of_known(ranking["apf"].to_numpy())),
    }
    levee_risk_alone = np.zeros(len(ranked), bool)
    for prefix, measure in MEASURES.items():
        systems = RiskParts._make(ranked[f"{prefix}_{part}"].to_numpy() for part in RiskParts._fields)
        is_known = ~np.isnan(systems.levee)
        columns |= {f"{prefix}_{part}": float(loss) for part, loss in total(systems)._asdict().items()}
        columns[measure.count_column] = int(is_known.sum())
        if is_known.any():
            columns[f"{prefix}_flood_is_lower_bound"] = bool(np.isnan(systems.flood).any())
            _say_whose_loss_is_unknown(case, measure, system_ids[~is_known])
        levee_risk_alone |= is_known & np.isnan(systems.flood)
    _say_whose_flood_risk_is_unknown(case, system_ids[levee_risk_alone])
    return columns


def _say_whose_loss_is_unknown(case: Case, measure: Measure, system_ids: Array) -> None:
    if len(system_ids):
        case.find(
            "warning",
            "portfolio_risk",
            f"the portfolio's {measure.words} is a lower bound in every total and curve, since it is unknown for "
            f"{counted(len(system_ids), 'ranked system')}: {listed(system_ids)}.",
        )


def _say_whose_flood_risk_is_unknown(case: Case, system_ids: Array) -> None:
    if len(system_ids):
        case.find(
            "warning",
            "portfolio_risk",
            "the portfolio's flood risk is a lower bound in every total and curve. It counts only the levee risk of "
            f"{counted(len(system_ids), 'system')} whose non-breach risk is unknown: {listed(system_ids)}.",
        )
