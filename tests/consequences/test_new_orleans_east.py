"""Each method beside New Orleans East in 2005, where 54 died among the 9,620 who stayed.

The inventory is INVENTED. It keeps the published depths: 79% of the homes flooded, and 9.4% by over 7 ft. All else is
assumed, and nothing is fitted to the deaths. The manual's table of these results is checked here.
"""

import numpy as np
import pandas as pd
import pytest
from riverside import levee, study

from support import ROOT, assess

STAYED, HOMES, LEVEL = 9620, 1000, 112.0
DEEPEST = 12.0


def homes():
    """Depths are even within each published class. Every fifth home has two storeys, and floors are a foot up."""
    depth = np.interp((np.arange(HOMES) + 0.5) / HOMES, [0, 0.21, 1 - 0.094, 1], [-2, 0, 7, DEEPEST])
    young, old = 0.9 * STAYED / HOMES, 0.1 * STAYED / HOMES
    return pd.DataFrame(
        {"system_id": "east", "subbasin_id": "east", "occtype": "RES1-1SNB", "ground_elv": LEVEL - depth}
        | {"found_ht": 1.0, "num_story": np.where(np.arange(HOMES) % 5 == 2, 2, 1)}
        | {"pop2amu65": young, "pop2amo65": old, "u65disable": 0.05, "o65disable": 0.25}
    )


@pytest.mark.parametrize(
    ("row", "method", "rise_rate"),
    [
        ("`simple`", "simple", None),
        ("`warning`", "warning", None),
        ("`jonkman`, rising slowly", "jonkman", 1.0),
        ("`jonkman`, rising rapidly", "jonkman", 2.0),
    ],
)
def test_the_manual_gives_each_methods_deaths(tmp_path, row, method, rise_rate):
    east = levee() | {
        "systems": [{"hazard_id": "river", "rise_rate": rise_rate}],
        "subbasins": [{"subbasin_id": "east"}],
        "storage_curves": [{"subbasin_id": "east", "elevation": 100 + feet, "volume": 1e8 * feet} for feet in (0, 30)],
    }
    settings = f'[consequences]\nlife_loss = "{method}"\nevacuated_share = 0\n[evacuation]\ncompliance = 0'
    results = assess(tmp_path, settings, **study(east=east), structures=homes())
    deaths = results.value(f"SELECT life_loss_night FROM stage_consequences WHERE elevation = {LEVEL}")
    assert f"| {row} | {deaths:.0f} |" in (ROOT / "docs" / "verification.md").read_text(encoding="utf-8")
