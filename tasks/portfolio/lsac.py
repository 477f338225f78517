"""`lsac_agreement`: our two orders, and a plain count of people, beside USACE's own classes."""

import numpy as np
import pyarrow as pa

from leveerisk.engine.arrays import Array
from leveerisk.engine.portfolio.agreement import URGENCY, agreement
from leveerisk.tasks.stage import Case


def write(case: Case, ranking: pa.Table, priorities: dict[str, Array]) -> None:
    """Compare the ranked systems and the others apart, since no order of ours holds both."""
    ranked = ranking.filter(ranking["rank"].is_valid())
    _compare(case, "ranked", "rank", {name: ranked[name].to_numpy() for name in ("rank", "people", "lsac")})
    _compare(case, "not_assessed", "priority", priorities)


def _compare(case: Case, among: str, our_order: str, systems: dict[str, Array]) -> None:
    is_rated = np.array([lsac in URGENCY for lsac in systems["lsac"]], bool)
    if not is_rated.any():
        return
    for ordered_by, score in ((our_order, -systems[our_order]), ("people", systems["people"])):
        found = agreement(score[is_rated], systems["lsac"][is_rated])
        case.add("lsac_agreement", among=among, ordered_by=ordered_by, **found._asdict())
