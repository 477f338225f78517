"""An alternative equals the study edited by hand, for every action, with and without a target, under every method."""

from typing import NamedTuple

import pandas as pd
import pytest

from invariance import hand_edits
from invariance.levees import invented, table
from invariance.studies import FINE, RISKS, SAME_SUMS, assessed, differences
from leveerisk import StudyError
from leveerisk.contracts.study.decisions import ACTIONS
from support import close

NO_STRUCTURE_RISK = "[consequences]\nstructure_risk = false\n"


def in_steps(system):
    """With three modes on each reach, whose chances jump at one stage each."""
    kinds = [
        ("piping", "internal_erosion", 16, 0.01),
        ("slip", "instability", 16, 0.03),
        ("wash", "overtopping", 22, 0.4),
    ]
    modes = [(f"{reach}_{name}", reach, *rest) for reach in system["reaches"].reach_id for name, *rest in kinds]
    modes = table("mode_id reach_id category stage probability", *modes).assign(section_length=2000)
    points = modes[["mode_id", "stage", "probability"]]
    return {name: rows for name, rows in system.items() if name not in ("event_nodes", "safety_factors")} | {
        "failure_modes": modes.drop(columns=["stage", "probability"]),
        "fragility_curves": pd.concat([points, points.assign(stage=40)], ignore_index=True),
    }


def without_screening_modes(system):
    """They stay where they are under a raise, as the default ones do, while a hand edit would stretch them."""
    return hand_edits.without_mode(hand_edits.without_mode(system, "seepage"), "slumping")


def with_people_only_in(system, subbasin_id):
    houses = system["structures"].copy()
    houses.loc[houses.subbasin_id != subbasin_id, hand_edits.PEOPLE] = 0
    return system | {"structures": houses}


STEPPED = ("curves", "tree", "tree_limited", "storms", "grids", "mixed")
OWN_MODES = ("curves_own_modes", "tree_own_modes", "storms_own_modes", "grids")
SYSTEMS = {
    **{f"{kind}_in_steps": in_steps(invented(kind)) for kind in STEPPED},
    **{kind: without_screening_modes(invented(kind)) for kind in OWN_MODES},
    **{kind: invented(kind) for kind in ("tree", "tree_limited", "tree_structures", "boxes", "mixed", "screening")},
    **{
        f"{kind}_north": with_people_only_in(invented(kind), "north")
        for kind in ("tree_structures", "storms_own_modes")
    },
}
WITH_SUBBASINS = ("tree_structures", "storms_own_modes")


class Project(NamedTuple):
    system_id: str
    action: str
    target: str | None
    arguments: dict
    named: str  # in `changed`
    tolerance: float

    def __str__(self):
        return "-".join([self.system_id, self.action, self.target or "all", *self.arguments])

    def by_hand(self):
        return getattr(hand_edits, self.action)(SYSTEMS[self.system_id], self.target, **self.arguments)

    def row(self):
        return {"alternative_id": str(self), "action": self.action, "target": self.target, "cost": 1} | self.arguments


def projects(action, named, system_ids, targets, tolerance=SAME_SUMS, **arguments):
    return [Project(name, action, target, arguments, named, tolerance) for name in system_ids for target in targets]


IN_STEPS = [f"{kind}_in_steps" for kind in STEPPED]
PROJECTS = [
    *projects("raise_crest", "reaches.crest_elevation", OWN_MODES, [None, "upper", "lower"], amount=1.5),
    *projects("strengthen_mode", "fragility of", IN_STEPS, [None, "upper", "lower_slip"], amount=0.2),
    *projects("strengthen_mode", "fragility of", ["boxes"], [None], amount=0.2),
    *projects("strengthen_mode", "fragility of", ["boxes", "mixed"], ["culvert"], amount=0.2),
    *projects("remove_mode", "fragility of", IN_STEPS, ["lower_slip"]),
    # A curve of zeros has no jump for the cells to end at.
    *projects("remove_mode", "fragility of", IN_STEPS, [None, "upper"], FINE),
    *projects("remove_mode", "fragility of", ["boxes", "mixed"], ["culvert"]),
    *projects("fix_closure", "closures.p_open", ["tree_limited", "storms_own_modes"], [None, "road"]),
    *projects("fix_closure", "closures.p_open", ["tree", "storms_own_modes"], [None, "rail"], amount=0.004),
    *projects("improve_warning", "people who stay", ["boxes", "mixed", "grids"], [None], amount=0.6),
    *projects("improve_warning", "people who stay", ["tree", *WITH_SUBBASINS], [None, "south"], amount=0.6),
    *projects("improve_warning", "people who stay", ["screening"], [None, "town"], amount=0.6),
    *projects("raise_structures", "structures.found_ht", WITH_SUBBASINS, [None, "south"], amount=3),
    *projects(
        "raise_structures", "structures.found_ht", ["tree_structures", "grids"], [None], amount=3, below_elevation=16
    ),
    # The table of losses has rows at each structure's ground, and the cells follow them.
    *projects("buy_out", "structures.val_struct", WITH_SUBBASINS, ["south"], FINE),
    *projects("buy_out", "structures.val_struct", [*WITH_SUBBASINS, "grids"], [None], FINE, below_elevation=16),
]
NOTICES = [
    *projects("add_notice", "notice", [*WITH_SUBBASINS, "grids", "screening"], [None], amount=2),
    *projects("add_notice", "notice", [f"{kind}_north" for kind in WITH_SUBBASINS], ["north"], amount=2),
    *projects("raise_structures", "structures.found_ht", ["tree_structures", "grids"], [None], amount=2),
]


def both_ways(folder, wanted, settings):
    """One study of each system with its alternatives, and of a copy for each alternative that is edited by hand."""
    systems = {str(project): project.by_hand() for project in wanted}
    for system_id in dict.fromkeys(project.system_id for project in wanted):
        rows = [project.row() for project in wanted if project.system_id == system_id]
        systems[system_id] = SYSTEMS[system_id] | {"alternatives": pd.DataFrame(rows)}
    results = assessed(folder, systems, settings)
    return results("FROM alternative_risk").set_index("alternative_id"), results.risk


@pytest.fixture(scope="module")
def simple(tmp_path_factory):
    return both_ways(tmp_path_factory.mktemp("simple"), PROJECTS, NO_STRUCTURE_RISK)


@pytest.fixture(scope="module")
def warned(tmp_path_factory):
    return both_ways(tmp_path_factory.mktemp("warned"), NOTICES, NO_STRUCTURE_RISK + 'life_loss = "warning"')


def check(project, alternatives, systems):
    alternative, by_hand, today = (
        alternatives.loc[str(project)],
        systems.loc[str(project)],
        systems.loc[project.system_id],
    )
    assert not differences(alternative[RISKS], by_hand[RISKS], project.tolerance)
    assert differences(alternative[RISKS], today[RISKS], SAME_SUMS)
    assert project.named in alternative.changed


@pytest.mark.parametrize("project", PROJECTS, ids=str)
def test_an_alternative_equals_the_hand_edit(simple, project):
    check(project, *simple)


@pytest.mark.parametrize("project", NOTICES, ids=str)
def test_it_does_where_lives_depend_on_warning(warned, project):
    check(project, *warned)


def test_every_action_is_compared():
    assert {project.action for project in PROJECTS + NOTICES} == set(ACTIONS)


def removals(alternative_id, system, overtopping):
    """Rows that remove a system's default modes of overtopping, or else all its others."""
    prior = {
        "levee": ["foundation_piping", "embankment_piping", "slope_instability", "riverine_erosion"],
        "floodwall": ["floodwall_instability", "floodwall_piping"],
        "transition": [],
    }
    return [
        [alternative_id, "remove_mode", f"default:{reach.reach_id}:{name}", None]
        for reach in system["reaches"].itertuples()
        for name in (["overtopping"] if overtopping else prior[reach.reach_type])
    ]


WITH_DEFAULTS = ("curves", "tree", "tree_limited", "storms")


@pytest.fixture(scope="module")
def raised_defaults(tmp_path_factory):
    """Systems with default modes, of which the alternatives keep those of overtopping, or the others."""
    columns, systems = "alternative_id action target amount", {}
    for kind in WITH_DEFAULTS:
        system = invented(kind)
        overtopping = removals("overtopping", system, overtopping=False)
        rows = [*overtopping, ["overtopping", "raise_crest", None, 1.5]]
        if kind == "curves":
            rows += [
                *removals("prior", system, True),
                *removals("raised", system, True),
                ["raised", "raise_crest", None, 3],
            ]
        systems[kind] = system | {"alternatives": table(columns, *rows)}
        by_hand = hand_edits.raise_crest(system, None, 1.5)
        systems[f"{kind}_by_hand"] = by_hand | {"alternatives": table(columns, *overtopping)}
    results = assessed(tmp_path_factory.mktemp("defaults"), systems)
    return results("FROM alternative_risk").set_index(["system_id", "alternative_id"])[RISKS]


@pytest.mark.parametrize("kind", WITH_DEFAULTS)
def test_a_raise_moves_the_default_overtopping_as_a_hand_edit_does(raised_defaults, kind):
    by_hand = raised_defaults.loc[f"{kind}_by_hand", "overtopping"]
    assert not differences(raised_defaults.loc[kind, "overtopping"], by_hand, SAME_SUMS)


def test_a_raise_leaves_the_other_default_curves_where_they_were(raised_defaults):
    """The cells end at the crests, and so move."""
    assert raised_defaults.apf["curves", "raised"] == close(raised_defaults.apf["curves", "prior"], FINE)


def test_an_unknown_target_is_an_error(tmp_path):
    wrong = [
        (kind, action, f"{kind}_{action}", None if action in ("remove_mode", "buy_out") else 0.5)
        for kind in ("curves", "tree_structures", "storms", "grids", "boxes", "screening")
        for action in sorted({project.action for project in PROJECTS + NOTICES})
    ]
    rows = table("kind action target amount", *wrong).assign(alternative_id="works")
    for kind, of_kind in rows.groupby("kind"):
        with pytest.raises(StudyError) as caught:
            assessed(tmp_path / kind, {kind: invented(kind) | {"alternatives": of_kind.drop(columns="kind")}})
        assert [target for target in of_kind.target if f"'{target}'" not in str(caught.value)] == []
