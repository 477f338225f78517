"""Fault trees in which an event stands under several gates."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from leveerisk.engine.fragility.fault_trees import FaultTree, top_event_probability
from support import BASIN, assess, close


def test_a_fault_tree_counts_a_shared_event_once(tmp_path):
    results = assess(
        tmp_path,
        **BASIN,
        closures="system_id,closure_id,reach_id,width,sill_elevation,p_open,fault_tree\na,g,1,9,15,,t",
        pumps="system_id,pump_id,subbasin_id,capacity,fault_tree\na,p,s,10,t",
        fault_trees="""system_id,tree_id,event_id,parent_id,gate,probability
                     a,t,top,,and,
                     a,t,motor,top,or,
                     a,t,crew,top,or,
                     a,t,power,motor,,0.1
                     a,t,power,crew,,0.1
                     a,t,jam,motor,,0.2
                     a,t,late,crew,,neutral""",
    )
    assert list(results("FROM component_failures").probability) == close([0.1 + 0.9 * 0.2 * 0.5] * 2)
    assert results.value("SELECT sum(rate) FROM branches WHERE system_id = 'a' AND branch > 6") == close(0.19)


@given(
    st.lists(st.floats(0, 1), min_size=5, max_size=5),
    st.lists(st.sets(st.sampled_from("abcde"), min_size=1), min_size=3, max_size=3),
    st.lists(st.sampled_from(["and", "or"]), min_size=4, max_size=4),
)
def test_fault_trees_against_every_state(chances, members, kinds):
    gates, basic = dict(zip(("top", "x", "y", "z"), kinds)), dict(zip("abcde", chances))
    children = {
        "top": ["x", "y", "z"],
        "x": sorted(members[0]),
        "y": ["z", *sorted(members[1])],
        "z": sorted(members[2]),
    }

    def happens(event, state):
        return (
            state[event]
            if event in state
            else {"and": all, "or": any}[gates[event]](happens(c, state) for c in children[event])
        )

    expected = sum(
        np.where(state, chances, 1 - np.array(chances)).prod()
        for state in itertools.product((0, 1), repeat=5)
        if happens("top", dict(zip("abcde", state)))
    )
    assert top_event_probability(FaultTree("top", gates, children, basic)) == pytest.approx(expected, abs=1e-12)
