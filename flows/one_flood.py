"""One simulated flood as GeoTIFFs. The stages that it needs are computed in memory, and the warehouse is left alone."""

from pathlib import Path
from typing import Any, NamedTuple

from leveerisk.contracts import disk
from leveerisk.contracts.findings import LeveeRiskError, suggest
from leveerisk.contracts.tables import TABLES
from leveerisk.flows.assess import Assessment
from leveerisk.flows.ingestion import Ingested
from leveerisk.flows.jobs import load_tables
from leveerisk.tasks.dataflow import STAGES
from leveerisk.tasks.inundation import one_flood
from leveerisk.tasks.inundation.one_flood import Request
from leveerisk.tasks.protection import Protection
from leveerisk.tasks.rows import Columns
from leveerisk.tasks.stage import Case, Outputs, Stage


class OneFlood(NamedTuple):
    """What `leveerisk.flood` has written."""

    files: list[Path]
    summary: dict[str, Any]  # the flood as a row of `breach_floods`
    warnings: list[str]


def write_flood(assessment: Assessment, system: str, request: Request, out: Path) -> OneFlood:
    """Raise LeveeRiskError if the study has no such flood, or if it would replace one of the study's own files."""
    case, ingested = read_system(assessment, system)
    flood = one_flood.simulate(case, request)

    files = {layer: out / f"{layer}.tif" for layer in flood.layers}
    protection = Protection(assessment.study.path)
    for file in (out, *files.values()):
        protection.check(file)
    for layer, file in files.items():
        with disk.delivering(file) as temporary:
            flood.pixels.write(temporary, flood.layers[layer], unit=one_flood.units_of(case)[layer])
    of_system = [str(found) for found in ingested.findings if found.severity == "warning" and found.system_id == system]
    return OneFlood(list(files.values()), flood.summary, of_system + flood.warnings)


def read_system(assessment: Assessment, system: str) -> tuple[Case, Ingested]:
    """Ingest the study, and return one system with its hazard computed."""
    with disk.scratch_folder() as staging:
        ingested, _ = assessment.read(staging, None)
        systems = ingested.batches.relations.related["system_id"]
        if system not in systems:
            raise LeveeRiskError(f"the study has no system '{system}'.{suggest(system, systems)}")
        case = _case(assessment, ingested, one_flood.READS, system)
        if hazard_id := case.rows("systems").first("hazard_id"):
            hazard = _case(assessment, ingested, STAGES["hazard"], hazard_id)
            STAGES["hazard"].compute(hazard)
            functions = Columns(TABLES["hazard_functions"], hazard.outputs["hazard_functions"].to_arrow())
            case = case.aside({"hazard_functions": functions.rows})
    return case, ingested


def _case(assessment: Assessment, ingested: Ingested, stage: Stage, key: str) -> Case:
    related = ingested.batches.relations.related[stage.scope][key]
    tables = load_tables(ingested.staging, stage, ingested.index.parts, [related])
    return Case(stage, key, related, assessment.study.settings, tables, Outputs(), shared={})
