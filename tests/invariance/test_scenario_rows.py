"""What works are worth under a scenario does not depend on how many rows describe its straight lines."""

import pytest

from invariance.levees import invented, table
from invariance.studies import RISKS, SAME_SUMS, assessed, differences

BASE_YEAR, LAST_YEAR = 2030, 2100
SETTINGS = f'[economics]\nbase_year = {BASE_YEAR}\nyears = 25\nscenario = "later"'
FROM_AND_TO = {"sea_level_rise": (0, 4), "flood_frequency": (1, 1.5), "deterioration": (1, 3), "growth": (1, 1.4)}
YEARS = {"one_row": [LAST_YEAR], "four_rows": [BASE_YEAR, 2037, 2051, LAST_YEAR]}
KINDS = ("tree", "storms", "mixed", "boxes")


def scenario(years):
    rows = [
        ["later", year, change, first + (last - first) * (year - BASE_YEAR) / (LAST_YEAR - BASE_YEAR)]
        for year in years
        for change, (first, last) in FROM_AND_TO.items()
    ]
    return table("scenario_id year change amount", *rows)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    repair = table("alternative_id action amount cost", ["repair", "strengthen_mode", 0.2, 1e6])
    systems = {
        f"{kind}-{name}": invented(kind) | {"scenarios": scenario(years), "alternatives": repair}
        for kind in KINDS
        for name, years in YEARS.items()
    }
    return assessed(tmp_path_factory.mktemp("rows"), systems, SETTINGS)


@pytest.mark.parametrize("kind", KINDS)
def test_the_benefit_is_the_same(results, kind):
    worth = results("SELECT system_id, benefit, lives_saved, benefit_cost_ratio FROM alternative_risk")
    worth = worth.set_index("system_id")
    assert worth.benefit[f"{kind}-one_row"] > 0
    assert not differences(worth.loc[f"{kind}-four_rows"], worth.loc[f"{kind}-one_row"], SAME_SUMS)


@pytest.mark.parametrize("kind", KINDS)
def test_no_change_in_the_base_year_is_todays_risk(results, kind):
    first = results(f"FROM scenario_risk WHERE year = {BASE_YEAR}").set_index("system_id")
    assert not differences(first.loc[f"{kind}-four_rows", RISKS], results.risk.loc[f"{kind}-one_row", RISKS], SAME_SUMS)
