"""The example of Wood (1975)."""

import leveerisk
from support import close, run


def test_woods_example(tmp_path):
    results = run(leveerisk.init(tmp_path, "wood-1975"))
    assert dict(1 / results.risk.apf) == close(
        {"strong-27500": 88.29, "strong-35000": 188.28, "uniform-35000": 70.05, "quadratic-35000": 94.13}, 1e-3
    )
    designs = results("FROM design_results").set_index("design_id")
    assert tuple(designs.loc["uniform-35000-0.9", ["return_period", "apf_sd", "damage"]]) == close(
        (70.05, 8.402e-3, 124_481), 1e-4
    )
    assert (designs.return_period["quadratic-35000-0.9"], designs.damage["strong-35000"]) == close(
        (94.13, 61_176), 1e-4
    )
    best = designs[designs.best & (designs.system_id == "uniform-35000")]
    assert list(best.index) == ["uniform-40000-0.9"] and best.total.iloc[0] == close(192_430, 1e-5)
    assert results.value(
        "SELECT 1 / apf FROM design_distributions WHERE design_id = 'uniform-35000-0.9' AND quantile = 0.99"
    ) == close(188.28, 1e-4)
