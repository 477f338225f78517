"""Whatever is declared in a subject's module is also listed where it takes effect."""

import importlib
import pkgutil

import leveerisk.contracts
import leveerisk.readers.rules
from leveerisk.contracts.columns import Table
from leveerisk.contracts.tables import TABLES
from leveerisk.readers.rules.checks import RULES
from leveerisk.readers.rules.rule import Rule


def constants_of(package):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        yield from vars(importlib.import_module(module.name)).values()


def test_every_table_is_listed():
    declared = {value.name for value in constants_of(leveerisk.contracts) if isinstance(value, Table)}
    assert declared == {*TABLES, "runs"}


def test_every_group_of_rules_is_applied():
    groups = [value for value in constants_of(leveerisk.readers.rules) if isinstance(value, list)]
    assert {rule for group in groups for rule in group if isinstance(rule, Rule)} == set(RULES)
