"""The examples in the engine's docstrings run as they are printed."""

import doctest
import importlib
import pkgutil

import pytest

import leveerisk.engine

NAMES = [found.name for found in pkgutil.walk_packages(leveerisk.engine.__path__, "leveerisk.engine.")]
MODULES = [importlib.import_module(name) for name in NAMES]
EXAMPLES = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name.removeprefix("leveerisk.engine."))
def test_an_example_prints_what_it_says(example):
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    assert runner.run(example).failed == 0
