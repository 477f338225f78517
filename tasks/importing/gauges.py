"""The USGS gauges of a download, their fits, and the one that is on a levee's river."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from leveerisk.contracts.findings import Finding, StudyError, listed
from leveerisk.contracts.schemas import arrow_schema
from leveerisk.contracts.settings import Settings
from leveerisk.contracts.tables import STUDY_TABLES, TABLES
from leveerisk.engine.arrays import Array
from leveerisk.engine.hazard.curve import HazardCurve
from leveerisk.engine.survey.assumed import GAUGE_WITHIN_FEET
from leveerisk.readers.agencies.usgs import ratings, sites
from leveerisk.readers.agencies.usgs.sites import Site
from leveerisk.readers.rules import checks
from leveerisk.readers.sources import Source, Sources
from leveerisk.readers.study import read_study
from leveerisk.readers.writing import Row
from leveerisk.tasks.hazard.loading import hazard_curve
from leveerisk.tasks.hazard.stage import STAGE as HAZARD
from leveerisk.tasks.importing.levee import Levee
from leveerisk.tasks.importing.log import Log
from leveerisk.tasks.importing.river_names import is_same_river
from leveerisk.tasks.ingest.ordering import canonical
from leveerisk.tasks.rows import Columns
from leveerisk.tasks.stage import Case, Outputs

RECORDS = ("peaks", "ratings")
EXTENDED = Settings(risk={"tail": "extend"})  # type: ignore[arg-type]


class Gauge(NamedTuple):
    """A gauge whose record gives stages."""

    number: str
    site: Site
    curve: HazardCurve  # on the study's datum if the site has one, and otherwise on the gauge's own
    tables: dict[str, list[Row]]
    distance: float = np.nan  # from the levee

    @property
    def name(self) -> str:
        return f"USGS gauge {self.number}" + (f", {self.site.name}" if self.site.name else "")


class Gauges:
    """All the gauges that a study has been given. `stored` is what the next import needs of them."""

    def __init__(self, files: list[Source], earlier: dict[str, dict], replaced: list[str], log: Log) -> None:
        """The `earlier` records stay, but for those from the files that are `replaced`."""
        self.stored = {part: dict(earlier.get(part, {})) for part in ("sites", "files", *RECORDS)}
        for file in replaced:
            for table, number in self.stored["files"].pop(file, ()):
                self.stored[table].pop(number, None)
        self._log = log
        self._given: dict[str, list[tuple[str, int]]] = {}  # by gauge: each file and its rows
        self._fitted: dict[str, Gauge | str] = {}
        self._used: set[str] = set()
        self._read_records([source for source in files if not self._read_sites(source)])

    def _site(self, number: str) -> Site:
        return Site(*self.stored["sites"].get(number, ()))

    def _read_sites(self, source: Source) -> bool:
        """Tell whether the file holds nothing else."""
        if (locations := sites.read_locations(source)) is not None:
            self.stored["sites"] |= locations
            self._log.layers.append((source.label, "USGS sites", len(locations)))
            return True
        for number, name in sites.names_in(source).items():
            self.stored["sites"][number] = self._site(number)._replace(name=name)
        return False

    def _read_records(self, files: list[Source]) -> None:
        """They are read and checked as a study's own are. One bad record must not cost a whole import."""
        of_ratings = [source for source in files if ratings.is_rating(source)]
        by_table = {"peaks": [source for source in files if source not in of_ratings], "ratings": of_ratings}
        if not files:
            return
        study = read_study(Path(), Settings(units="us"), Sources(by_table, [], [], []))
        checks.check(study)
        errors = [fault for fault in study.findings if fault.severity == "error" and fault.table_name in RECORDS]
        if unreadable := [fault for fault in errors if fault.row is None]:
            raise StudyError(unreadable)
        for table in RECORDS:
            rows = study.table(table).to_pylist()
            for source in by_table[table]:
                self._log.layers.append((source.label, f"USGS {table}", sum(r["_file"] == source.label for r in rows)))
            for number in dict.fromkeys(row["hazard_id"] for row in rows):
                own = [row for row in rows if row["hazard_id"] == number]
                self._keep(table, number, own, [str(fault) for fault in errors if _is_among(fault, own)])

    def _keep(self, table: str, number: str, rows: list[Row], errors: list[str]) -> None:
        if errors:
            self._log.leave_out(rows[0]["_file"], len(rows), f"gauge {number} has faults: {listed(errors, 2)}")
            return
        names = STUDY_TABLES[table].names
        self.stored[table][number] = [{name: row[name] for name in names if row[name] is not None} for row in rows]
        self.stored["files"].setdefault(rows[0]["_file"], []).append((table, number))
        self._given.setdefault(number, []).append((rows[0]["_file"], len(rows)))

    def of(self, levee: Levee, river: str, points: Array, is_only_levee: bool) -> Gauge | None:
        """The gauge that the database names, or else the nearest on its river. `points` are on the levee's map."""
        for distance, number in self._candidates(levee, river, points, is_only_levee):
            if number not in self._fitted:
                self._fitted[number] = self._fit(number)
            if isinstance(gauge := self._fitted[number], Gauge):
                return gauge._replace(distance=distance)
            levee.log.warn(f"USGS gauge {number} is not used: {gauge}")
        return None

    def _candidates(self, levee: Levee, river: str, points: Array, is_only_levee: bool) -> list[tuple[float, str]]:
        river = "; ".join(filter(None, [river, *levee.values("flood_source")]))
        named, others = [], []
        for number in self.stored["peaks"]:
            site, distance = self._site(number), np.nan
            if site.longitude is not None and len(points):
                distance = float(
                    np.hypot(*(points - levee.map.feet(np.array([site.longitude, site.latitude]))).T).min()
                )
            # Nothing places a bare file of peaks, so it is taken to be meant for a levee only if there is no other.
            is_near = distance <= GAUGE_WITHIN_FEET or (np.isnan(distance) and is_only_levee)
            is_on_river = (
                is_same_river(river, site.name)
                if river and site.name
                else is_only_levee and len(self.stored["peaks"]) == 1
            )
            if number in levee.values("gauge"):
                named.append((distance, number))
            elif is_near and is_on_river:
                others.append((distance, number))
        return sorted(named) + sorted(others)

    def _fit(self, number: str) -> Gauge | str:
        """The gauge as the hazard stage fits it, or why it cannot. Without a rating, its stages are fitted."""
        site, rating = self._site(number), self.stored["ratings"].get(number, [])
        has_flows = any("flow" in row for row in self.stored["peaks"][number])
        hazard = {"hazard_id": number, "distribution": "log_pearson3" if rating and has_flows else "gev"}
        tables = {
            "hazards": [hazard | {"gauge_datum": site.datum}],
            "peaks": self.stored["peaks"][number],
            "ratings": rating if has_flows else [],
        }
        columns = {name: _columns(name, tables.get(name, [])) for name in HAZARD.reads}
        case = Case(HAZARD, number, {"hazard_id": [number]}, EXTENDED, columns, Outputs(), {})
        HAZARD.compute(case)
        results = case.results("hazard_functions", "findings")
        curve = hazard_curve(case.aside(results))
        if curve is None:
            return " ".join(results["findings"].message[results["findings"].severity == "warning"])
        return Gauge(number, site, curve, tables)

    def use(self, gauge: Gauge) -> None:
        self._used.add(gauge.number)

    def tables(self) -> dict[str, list[Row]]:
        """The rows of the gauges that are used. Those of the download's others are counted as left out."""
        for number in sorted(set(self._given) - self._used):
            for file, rows in self._given[number]:
                self._log.leave_out(file, rows, f"no levee takes its floods from gauge {number}")
        used = [
            gauge for number, gauge in sorted(self._fitted.items()) if number in self._used and isinstance(gauge, Gauge)
        ]
        return {table: [row for gauge in used for row in gauge.tables[table]] for table in ("hazards", *RECORDS)}


def _is_among(fault: Finding, rows: list[Row]) -> bool:
    return any((row["_file"], row["_row"]) == (fault.file, fault.row) for row in rows)


def _columns(name: str, rows: list[Row]) -> Columns:
    table = TABLES[name]
    return Columns(table, canonical(table, pa.Table.from_pylist(rows, arrow_schema(table))))
