from functools import partial
from unittest import mock

import pytest

import leveerisk
from stand_in import invented
from stand_in.server import StandIn


@pytest.fixture
def agencies():
    with StandIn(invented.world()) as stand_in:
        yield stand_in


@pytest.fixture
def fetch(agencies, tmp_path):
    """Fetch into tmp_path from the stand-in. The import is left out, since it takes far longer."""
    with mock.patch("leveerisk.flows.fetching.import_study") as importing:
        fetching = partial(leveerisk.fetch, out=tmp_path, addresses={"mirror": agencies.address})
        fetching.importing = importing
        yield fetching
