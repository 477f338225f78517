"""Services that fail, and fetches that are interrupted."""

import gzip
import os
import re
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from urllib.parse import urlsplit

import pandas as pd
import pytest
from filelock import FileLock

import leveerisk
from leveerisk.contracts.settings import SERVICE_ADDRESSES, Services
from leveerisk.services import client, replies
from leveerisk.services.addresses import usgs_key
from stand_in import invented
from stand_in.faults import cut_quietly, cut_stream, error_in_200, replaced, status, web_page, with_members
from stand_in.invented import ALDER, ALDER_EAST, BIRCH, GAUGE
from stand_in.routes import FEMA, NLD, NLD_API, NSI, RATINGS, STAC, TERRAIN, USGS
from stand_in.server import StandIn
from stand_in.world import tile

KEY = "an-invented-key-0123456789"
LABEL_OF_PATH = {
    f"{NLD}/11/query": "embankments",
    NLD_API: "totals",
    NSI: "structures",
    TERRAIN: "terrain",
    f"{FEMA}/14/query": "cross-sections",
    RATINGS: "ratings",
}


def contents(fetched):
    return {file.name: file.read_bytes() for file in fetched.files}


@pytest.fixture
def waits(monkeypatch):
    seconds = []
    monkeypatch.setattr(client, "sleep", seconds.append)
    return seconds


@pytest.mark.parametrize("fault", [status(503), error_in_200, web_page, cut_stream, cut_quietly])
def test_a_fault_never_passes_for_data_and_earlier_data_stays(agencies, fetch, fault):
    for path in LABEL_OF_PATH:
        agencies.spoil(path, fault)
    lame = fetch(ALDER)
    assert not lame.complete and fetch.importing.call_args.args[2] == lame.lacking
    assert re.findall("|".join(LABEL_OF_PATH.values()), " ".join(p.split(":")[0] for p in lame.lacking[ALDER])) == [
        *LABEL_OF_PATH.values()
    ]
    assert all(phrase.startswith("no ") for phrase in lame.lacking[ALDER])
    assert not [name for name in contents(lame) if re.match(r"embank|systems|struct|\d|cross|rating", name)]

    agencies.mend()
    whole = fetch()
    before = contents(whole)
    assert whole.complete and not whole.lacking

    for path in (*LABEL_OF_PATH, USGS):
        agencies.spoil(path, fault)
    stale = fetch()
    assert contents(stale) == before and not stale.changes and len(stale.lacking[ALDER]) == 6
    assert all(re.search(r" as of 20\d\d-\d\d-\d\d, not refreshed: ", phrase) for phrase in stale.lacking[ALDER])


def test_passing_faults_are_tried_again_after_growing_waits(agencies, fetch, waits, monkeypatch):
    monkeypatch.delenv("LEVEERISK_SERVICES_FIRST_WAIT_SECONDS")
    agencies.spoil(f"{NLD}/16/query", error_in_200, times=3)
    agencies.spoil(NSI, status(429, Retry_After=30), times=1)
    agencies.spoil(TERRAIN, cut_stream, times=1, after=1)
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True)
    agencies.spoil(STAC, status(503, Retry_After=soon), times=1)
    assert fetch(ALDER).complete and waits[:-1] == [1, 4, 16, 30, 1] and 1 < waits[-1] <= 200


@pytest.mark.parametrize(
    ("path", "fault", "phrase"),
    [
        (f"{NLD}/16/query", replaced("OVERTOPPING_ACE", "ACE"), "no leveed areas: NLD no longer gives OVERTOPPING_ACE"),
        (NLD, replaced('"Floodwalls"', '"Walls"'), "no floodwalls: NLD has no layer named Floodwalls"),
        (NLD, replaced('"id": 11,', '"id": 12,'), "no embankments: NLD no longer gives EMBANKMENT_ID"),
        (f"{NLD}/15/query", replaced("40.51", "4940000"), "no routes: NLD sent coordinates that are not degrees"),
        (f"{NLD}/4/query", replaced(ALDER, BIRCH), "no pump stations: NLD sent rows of other systems"),
        (f"{NLD}/11/query", with_members(exceededTransferLimit=True), "no embankments: NLD says that it has more"),
        (NLD_API, replaced("peopleAtRisk", "population"), "no totals: NLD's API no longer gives peopleAtRisk"),
        (NSI, replaced("pop2amu65", "night"), "no structures: NSI no longer gives pop2amu65"),
        (NSI, with_members(features=[1]), "no structures: NSI answered in a form that is not known"),
        (NSI, lambda good: good._replace(length=2**40), "no structures: NSI sent a reply past the limit of 256 MiB"),
        (NSI, status(307, Location=NSI), "no structures: NSI redirects without end"),
        (NSI, status(302, Location="file:///structures"), "no structures: NSI gave a link that is not safe"),
        ("n41w087", status(404), "no terrain: 3DEP has no tile n41w087"),
        (TERRAIN, lambda good: good._replace(status=200), "no terrain: 3DEP did not send the part of a file"),
        (FEMA, replaced("V_DATUM", "DATUM"), "no cross-sections: FEMA no longer gives V_DATUM"),
        ("/peaks", with_members(numberMatched=9999), "no gauges: USGS sent fewer rows than it says it has"),
        ("/peaks", with_members(links=[{"rel": "next", "href": ""}, {}]), "no gauges: USGS answered in a form"),
        (RATINGS, replaced(GAUGE, "01234567"), "no ratings: USGS sent the rating of another site"),
    ],
)
def test_a_changed_service_is_named(agencies, fetch, path, fault, phrase):
    agencies.spoil(path, fault)
    fetched = fetch(ALDER, without=[] if "terrain" in phrase else ["terrain"])
    assert not fetched.complete and [lack for lack in fetched.lacking[ALDER] if lack.startswith(phrase)]


def test_a_tile_that_fails_or_changes_half_way_gives_no_terrain(agencies, fetch):
    agencies.spoil("n41w087", status(503), after=1)
    assert fetch(ALDER).lacking[ALDER] == ["no terrain: 3DEP answered 503"]
    agencies.mend()
    agencies.spoil("n41w087", lambda good: good._replace(headers=good.headers | {"ETag": "new"}), after=1)
    assert fetch().lacking[ALDER] == ["no terrain: 3DEP replaced a file while it was being read"]
    agencies.mend()
    agencies.world.tiles["n41w087"] = tile(-87, 40, (-86.02, 40.49, -86, 40.52), lambda x, y: x * 0 - 9999)
    assert fetch().lacking[ALDER] == ["no terrain: 3DEP sent levels that no ground has"]


def test_a_row_that_goes_between_two_pages_hides_no_other(agencies, fetch):
    def then_delete_a_row(good):
        agencies.world.layers["Embankments"].pop(0)
        return good

    agencies.world.page_size = 2
    agencies.spoil(f"{NLD}/11/query", then_delete_a_row, times=1)
    assert fetch(ALDER).lacking[ALDER] == ["no embankments: NLD changed its rows between two pages, or does not page"]


def test_nothing_where_something_was_is_believed_only_afresh(agencies, fetch):
    before = contents(fetch(ALDER, without="terrain"))
    agencies.world.structures.clear()
    agencies.world.layers["Pump Stations"].clear()
    doubted = fetch()
    assert contents(doubted) == before and sum("now gives none" in lack for lack in doubted.lacking[ALDER]) == 2
    believed = fetch(afresh=True)
    assert before.keys() - contents(believed).keys() == {"structures.parquet", "pump_stations.geojson"}
    assert "no structures: NSI lists none in its leveed area" in believed.lacking[ALDER]


def test_two_editions_of_the_inventory_count_no_house_twice_and_lose_none(agencies, fetch):
    fetch([ALDER, ALDER_EAST], without="terrain")
    for house in agencies.world.structures:
        house["properties"]["fd_id"] += 20
    agencies.spoil(NSI, status(500), after=1)
    houses = pd.read_parquet(fetch().folder / "downloads/nsi/structures.parquet")
    assert len(houses) == len(houses.groupby(["x", "y"])) == houses.fd_id.nunique() == 18


def test_with_nld_down_there_is_no_first_study(agencies, fetch):
    agencies.spoil("/", status(503))
    with pytest.raises(leveerisk.ServiceError, match="NLD answered 503, NLD's API answered 503"):
        fetch(ALDER)
    assert len(agencies.asked) == 8 and not fetch.importing.called
    agencies.mend()
    assert fetch().complete


def test_a_service_that_is_down_is_not_asked_for_every_system(agencies, fetch, monkeypatch):
    monkeypatch.setattr(client, "FAILURES_OF_AN_ADDRESS", 2)
    agencies.spoil(NSI, status(502))
    lacking = fetch([ALDER, ALDER_EAST, BIRCH], without="terrain").lacking
    assert agencies.count(NSI) == 2 * 4 and "no structures: NSI answered 502" in lacking[BIRCH]


def interrupt(step, done, total):
    if (step, done) == ("fetching structures", 1):
        raise KeyboardInterrupt


@pytest.mark.parametrize(("hours", "asked_again"), [(20, 1), (0, 2)])
def test_an_interrupted_fetch_resumes_and_the_next_refreshes(agencies, fetch, monkeypatch, hours, asked_again):
    monkeypatch.setattr(replies, "RESUME_HOURS", hours)
    with pytest.raises(KeyboardInterrupt):
        fetch([ALDER, BIRCH], without="terrain", progress=interrupt)
    agencies.mend()
    assert fetch().complete and agencies.count(NSI) == asked_again
    agencies.mend()
    assert fetch().complete and agencies.count(NSI) == 2


def test_damaged_bookkeeping_is_fetched_again(agencies, fetch, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        fetch([ALDER, BIRCH], without="terrain", progress=interrupt)
    for path in filter(os.path.isfile, (tmp_path / "downloads/.raw").rglob("*.*")):
        path.write_bytes(path.read_bytes()[:-5])
    assert fetch().complete and len(pd.read_parquet(tmp_path / "downloads/nsi/structures.parquet")) == 9 + 12


def test_a_lost_file_is_not_said_to_be_kept(agencies, fetch, tmp_path):
    fetch(ALDER)
    (tmp_path / f"downloads/terrain/{ALDER}.tif").unlink()
    (tmp_path / f"downloads/.raw/systems/{ALDER}/structures.parquet").write_bytes(b"PAR1")
    assert fetch(without=["nsi", "terrain"]).lacking[ALDER] == ["no structures or terrain: left out of the fetch"]


def test_ctrl_c_while_gdal_reads_is_not_swallowed(agencies, fetch):
    def interrupt_a_wait(step, done, total):
        if step.startswith("waiting"):
            raise KeyboardInterrupt

    agencies.spoil(TERRAIN, status(503), times=1, after=1)
    with pytest.raises(KeyboardInterrupt):
        fetch(ALDER, progress=interrupt_a_wait)


def test_past_a_rate_limit_the_next_fetch_goes_on(agencies, fetch, waits):
    agencies.spoil(STAC, status(429, Retry_After=3000, x_ratelimit_remaining=0))
    (lack,) = fetch(ALDER).lacking[ALDER]
    assert lack.startswith("no ratings: USGS answered 429") and "API_USGS_PAT" in lack and not waits
    agencies.mend()
    assert fetch().complete and (agencies.count(USGS), agencies.count(STAC), agencies.count(NSI)) == (0, 1, 1)


def test_the_key_goes_only_to_its_host_and_is_never_stored(agencies, fetch, tmp_path, monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", KEY)
    agencies.world.page_size = 50
    with StandIn(agencies.world) as elsewhere:
        agencies.spoil("/peaks", replaced(agencies.address, elsewhere.address))
        agencies.spoil("/peaks", replaced("cursor=", f"api_key={KEY}&cursor="))
        agencies.spoil(f"{GAUGE}.exsa", status(302, Location=f"{elsewhere.address}{RATINGS}/USGS.{GAUGE}.exsa.rdb"))
        assert fetch(ALDER, without="terrain").complete
    assert elsewhere.count("/peaks") and elsewhere.count(RATINGS) and KEY not in repr(elsewhere.asked)
    for asked in agencies.asked:
        assert (asked.headers.get("x-api-key") == KEY) == asked.path.startswith((USGS, STAC, RATINGS))
    stored = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    stored += [gzip.decompress(path.read_bytes()) for path in tmp_path.rglob("*.gz")]
    assert not any(KEY.encode() in content for content in stored)


def test_a_study_from_someone_else_cannot_send_the_key_elsewhere(monkeypatch):
    monkeypatch.setenv("API_USGS_PAT", KEY)
    elsewhere = {"usgs": "https://water.example/v2"}
    assert usgs_key(Services(**elsewhere), given={}) is None
    assert usgs_key(Services(**elsewhere), given=elsewhere).origin == ("https", "water.example", 443)


def test_no_test_can_reach_a_default_address(agencies, fetch, monkeypatch):
    hosts = {urlsplit(getattr(Services(), name)).hostname for name in SERVICE_ADDRESSES}
    assert os.environ["LEVEERISK_ONLY_HOSTS"] == "127.0.0.1" and "127.0.0.1" not in hosts
    monkeypatch.setenv("LEVEERISK_ONLY_HOSTS", "")  # so that the stand-in's own host is not allowed
    with pytest.raises(leveerisk.ServiceError, match="LEVEERISK_ONLY_HOSTS does not allow"):
        fetch(ALDER)
    assert not agencies.asked


def test_a_second_fetch_into_one_folder_is_refused(fetch, tmp_path):
    with FileLock(tmp_path / "downloads/.raw/lock"), pytest.raises(leveerisk.ServiceError, match="another fetch"):
        fetch(ALDER)


def test_a_change_is_told_even_if_its_import_failed_at_first(agencies, fetch):
    fetch(ALDER, without="terrain")
    world = agencies.world
    world.layers["Embankments"][1]["geometry"]["coordinates"][0][2] -= 2
    world.layers["Embankments"].pop(0)  # which gives every other row a new OBJECTID
    world.structures[0]["properties"]["pop2amu65"] += 5
    world.layers["Cross-Sections"][0]["properties"]["WSEL_REG"] = 670
    world.ratings[GAUGE] = world.ratings[GAUGE].replace("32000", "33000")
    level = invented.world().layers["Cross-Sections"][0]["properties"]["WSEL_REG"]
    fetch.importing.side_effect = [OSError(), None]
    with pytest.raises(OSError):
        fetch()
    assert {change.source: change.change for change in fetch().changes} == {
        "NLD embankments": "1 removed, geometry changed",
        "NSI structures": "people by night from 27 to 32",
        "FEMA cross-sections": f"WSEL_REG from {level} to 670",
        "USGS ratings": "content changed",
    }
