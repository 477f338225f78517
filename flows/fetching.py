"""`fetch`: choose the systems, download what each service has on them, and import it as a study."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from leveerisk.contracts.findings import LeveeRiskError, ServiceError, listed
from leveerisk.contracts.settings import STUDY_FILE, Services
from leveerisk.contracts.settings_file import read_settings
from leveerisk.flows.execution import Progress, silent
from leveerisk.flows.fetch_request import FetchRequest, checked_ids, checked_services, system_meant, words_of
from leveerisk.services import addresses, changes, check, fema, gauges, nld, nsi, terrain
from leveerisk.services.changes import Change
from leveerisk.services.client import Client
from leveerisk.services.connections import Connections
from leveerisk.services.downloads import Downloads, Subject
from leveerisk.services.faults import Fault
from leveerisk.services.places import Place
from leveerisk.services.states import state_named
from leveerisk.tasks.importing.earlier import Earlier
from leveerisk.tasks.importing.study import Imported, import_study
from leveerisk.tasks.importing.writing import USUAL_FILES
from leveerisk.tasks.protection import check_study_folder

WIDEST_DEGREES = 10  # no system is so long, so a point of it is astray


class Source(NamedTuple):
    """A service that is asked about the places that NLD gives."""

    subject: Subject
    download: Callable[[Client, Sequence[Place], Downloads], None]
    write_files: Callable[[Sequence[Place], Downloads], list[Path]]


# FEMA comes before USGS, since its cross-sections name the rivers on which gauges are sought.
SOURCES = {
    "nsi": Source(nsi.STRUCTURES, nsi.download, nsi.write_files),
    "terrain": Source(terrain.TERRAIN, terrain.download, terrain.write_files),
    "fema": Source(fema.SECTIONS, fema.download, fema.write_files),
    "usgs": Source(gauges.GAUGES, gauges.download, gauges.write_files),
}
SUBJECTS = (*nld.SUBJECTS, *(source.subject for source in SOURCES.values()), gauges.PEAKS, gauges.RATINGS)


@dataclass(frozen=True)
class Choice:
    """What one command asks for. With no system, state or name, it refreshes."""

    systems: Sequence[object] = ()
    state: str | None = None
    name: str | None = None
    without: Sequence[str] | None = None  # None: as in the last fetch
    addresses: Mapping[str, str] = field(default_factory=dict)
    afresh: bool = False


@dataclass(frozen=True)
class Fetched:
    """What a fetch did."""

    folder: Path
    systems: list[str]
    files: list[Path]
    imported: Imported
    lacking: dict[str, list[str]]  # by system: what it lacks or could not refresh, and why
    complete: bool  # whether every service that was asked answered as expected
    changes: list[Change]  # since the fetch before
    counts: list[tuple[str, int, int]]  # each subject, the systems that got some of it, and those for which it failed
    notes: list[str]
    requests: int
    bytes: int


def fetch(out: Path, choice: Choice, progress: Progress = silent) -> Fetched:
    """Add the chosen systems to those of the folder, and download and import them all."""
    job = _Fetch(out, choice, progress)
    if choice.name is not None:
        job.find_name(choice.name)
    with _locked(job.downloads.raw), closing(job.connections(job.downloads.raw)) as connections:
        return job.run(connections)


def check_services(study: Path | None, choice: Choice, progress: Progress = silent) -> list[check.Answer]:
    """Try each service at the address that a fetch into this folder would use. Nothing is written."""
    settings = _settings(study, FetchRequest.of(study).addresses if study else {}, choice.addresses)
    settings = settings.model_copy(update={"retries": min(settings.retries, 1)})
    with closing(Connections(settings, addresses.usgs_key(settings, choice.addresses), progress)) as connections:
        return check.check(connections, checked_services(choice.without or ()))


def _settings(study: Path | None, remembered: Mapping[str, str], given: Mapping[str, str]) -> Services:
    of_study: dict[str, Any] = {name: address for name, address in remembered.items() if name not in given}
    if study and (study / STUDY_FILE).exists():
        of_study |= read_settings(study).services.model_dump(exclude_unset=True)
    return addresses.settings_in_force(of_study, given)


@contextmanager
def _locked(raw: Path) -> Iterator[None]:
    raw.mkdir(parents=True, exist_ok=True)
    lock = FileLock(raw / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ServiceError(f"another fetch is writing to {raw.parent}. Try again when it has ended.") from None
    try:
        yield
    finally:
        lock.release()


class _Fetch:
    """One fetch on its way. All that the user gave is checked before anything is asked or written."""

    def __init__(self, out: Path, choice: Choice, progress: Progress) -> None:
        if sum([bool(choice.systems), choice.state is not None, choice.name is not None]) > 1:
            raise LeveeRiskError("give system ids, a state or a name, and only one of them.")
        check_study_folder(out, USUAL_FILES)
        Earlier(out)  # refuses at once a folder that the import would refuse after the download
        self.downloads = Downloads(out, believe_empty=choice.afresh)
        self._out = out
        self._choice = choice
        self._progress = progress
        self._named = checked_ids(choice.systems)
        self._states = [] if choice.state is None else [state_named(choice.state)]
        self._earlier = FetchRequest.of(out)
        if not (self._named or self._states or choice.name is not None):
            self._earlier.check_not_empty(out)
        self._without = checked_services(self._earlier.without if choice.without is None else choice.without)
        self._settings = _settings(out, self._earlier.addresses, choice.addresses)
        self._key = addresses.usgs_key(self._settings, choice.addresses)
        self._notes: list[str] = []
        self._has_all_states = True

    def connections(self, raw: Path | None) -> Connections:
        return Connections(self._settings, self._key, self._progress, raw, resume=not self._choice.afresh)

    def find_name(self, text: str) -> None:
        if not words_of(text):
            raise LeveeRiskError("the name is empty. Give a part of a levee system's name, such as Muncie.")
        self._progress("looking for the name", 0, 0)
        with closing(self.connections(None)) as connections:
            try:
                names = _database(connections).systems_named(text)
            except Fault as fault:
                raise ServiceError(f"the name could not be looked up: NLD {fault}.") from None
        self._named = [system_meant(text, names)]
        self._notes.append(f"'{text}' is system {self._named[0]}, {names[self._named[0]]}.")

    def run(self, connections: Connections) -> Fetched:
        try:
            systems = self._download_levees(_database(connections))
        except LeveeRiskError:
            connections.finish({"NLD"})
            raise
        files = nld.write_files(systems, self.downloads) + self._download_surroundings(systems, connections)
        connections.finish({subject.agency for subject, _ in self.downloads.failed})
        self._progress("importing", 0, 0)
        lacking = self.downloads.lacking()
        of_study = {system: lacking[system] for system in systems if system in lacking}
        imported = import_study(files, self._out, of_study)
        return Fetched(
            self._out,
            systems,
            files,
            imported,
            lacking,
            complete=self._has_all_states and not self.downloads.failed,
            changes=changes.log_pending(self.downloads.raw),
            counts=[self._count(subject) for subject in SUBJECTS],
            notes=self._notes,
            requests=sum(client.requests for client in connections.clients.values()),
            bytes=sum(client.bytes for client in connections.clients.values()),
        )

    def _count(self, subject: Subject) -> tuple[str, int, int]:
        failed = sum(other == subject for other, _ in self.downloads.failed)
        return f"{subject.agency} {subject.label}", self.downloads.systems_with[subject], failed

    def _download_levees(self, database: nld.Database) -> list[str]:
        """Renew NLD's layers, and return the systems of which it has given anything."""
        request = self._request(database)
        request.save(self._out)  # now, so that an interrupted fetch can go on from the folder alone
        database.download(request.systems, self.downloads)

        known = [system for system in request.systems if nld.is_known(system, self.downloads)]
        unanswered = {system for subject, system in self.downloads.failed if subject in (nld.AREAS, nld.ROUTES)}
        unknown = sorted(set(request.systems) - set(known) - unanswered)
        if mistaken := [system for system in unknown if system in self._named]:
            self._earlier.save(self._out)
            raise LeveeRiskError(f"the National Levee Database has no system {listed(mistaken)}. Try --name.")
        if unknown:
            self._notes.append(f"NLD has nothing on {listed(unknown)}, so the study leaves them out.")
            request.systems = sorted(set(request.systems).difference(unknown))
            request.save(self._out)
        if not known:
            reasons = {phrase.partition(": ")[2] for lacks in self.downloads.lacking().values() for phrase in lacks}
            why = listed(sorted(reasons)) or "NLD has nothing on these systems"
            raise ServiceError(f"no study could be written: {why}. `leveerisk fetch --check` tries each service.")
        if absent := sorted(unanswered.difference(known)):
            self._notes.append(f"NLD did not answer for {listed(absent)}, so the study does not have them yet.")
        return known

    def _request(self, database: nld.Database) -> FetchRequest:
        states = sorted({*self._earlier.states, *self._states})
        of_states = [system for state in states for system in self._systems_in(state, database)]
        given = self._earlier.addresses | dict(self._choice.addresses)
        return FetchRequest(
            systems=checked_ids([*self._earlier.systems, *self._named, *of_states]),
            states=states,
            without=self._without,
            addresses={name: address for name, address in given.items() if address},
        )

    def _systems_in(self, state: str, database: nld.Database) -> list[str]:
        self._progress(f"listing {state}", 0, 0)
        is_new = state not in self._earlier.states
        try:
            systems = database.systems_in(state)
        except Fault as fault:
            if is_new:
                raise ServiceError(f"the systems of {state} could not be listed: NLD {fault}.") from None
            self._notes.append(f"Any new system in {state} is missing: NLD {fault}.")
            self._has_all_states = False
            return []
        if is_new and not systems:
            raise LeveeRiskError(f"the National Levee Database lists no system in {state}.")
        return systems

    def _download_surroundings(self, systems: list[str], connections: Connections) -> list[Path]:
        """Ask the other services, and return their files. One that is left out keeps what it gave before."""
        places = [nld.place_of(system, self.downloads) for system in systems]
        nowhere = {place.system: reason for place in places if (reason := _why_not_placed(place))}
        placed = [place for place in places if place.system not in nowhere]
        files = []
        for service, source in SOURCES.items():
            reasons = dict.fromkeys(systems, "left out of the fetch") if service in self._without else nowhere
            for system, reason in reasons.items():
                self.downloads.lack(source.subject, system, reason)
            if placed and service not in self._without:
                source.download(connections[service], placed, self.downloads)
            files += source.write_files(places, self.downloads)
        return files


def _database(connections: Connections) -> nld.Database:
    return nld.Database(connections["nld_arcgis"], connections["nld_api"])


def _why_not_placed(place: Place) -> str:
    if place.whole.is_empty:
        return "NLD gave no leveed area or line to look around"
    west, south, east, north = place.whole.bounds
    return f"its shapes span over {WIDEST_DEGREES} degrees" if max(east - west, north - south) > WIDEST_DEGREES else ""
