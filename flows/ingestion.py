"""Running ingest: its tables are divided into batches, fingerprinted and written to a staging folder.

Nothing is written to the warehouse here, so bad input leaves no trace in it.
"""

from contextlib import closing
from dataclasses import dataclass

from leveerisk.contracts.findings import Finding
from leveerisk.contracts.stages.ingest import PLACED
from leveerisk.flows.batches import Batches, batch_count
from leveerisk.flows.index import Index, Previous
from leveerisk.flows.input_writer import InputWriter
from leveerisk.flows.placing import Placing
from leveerisk.tasks import INGEST
from leveerisk.tasks.ingest.discovery import StudyFolder
from leveerisk.tasks.ingest.stage import Ingest
from leveerisk.warehouse.store import Warehouse

__all__ = ["Ingested", "Previous", "ingest"]


@dataclass(frozen=True)
class Ingested:
    """A checked study. Its new parts are in `staging`, and any others are in the warehouse already."""

    staging: Warehouse
    index: Index
    batches: Batches
    findings: list[Finding]
    set_aside: list[str]
    exposure_fingerprint: str  # '' if the placed structures must not be reused
    grid_digests: dict[str, str]  # by file; only reading the study reveals which these are


def ingest(
    folder: StudyFolder, staging: Warehouse, previous: Previous, *, skip_invalid: bool, batches: int | None
) -> Ingested:
    """Read and check a study, and write its tables to `staging`. Raise StudyError with every fault that it has."""
    with closing(Ingest(folder)) as study:
        study.check_tables()
        count = batches or batch_count(study)
        writer = InputWriter(staging, Batches(study.relations(set_aside=[]), count), previous.store, previous.index)

        grid_digests = {name: previous.store.digest(folder.path / name) for name in study.grid_files()}
        placing = Placing(study, grid_digests, previous)
        placing.hand_to(writer)
        study.check_levels(writer.read(PLACED))

        set_aside = study.refuse_or_set_aside(skip_invalid)
        if set_aside:
            writer.batches = Batches(study.relations(set_aside), count)
        for checked in study.take_tables():
            writer.write_table(checked)
        writer.write_findings(INGEST, study.table_findings())
    writer.index.parts.sort()  # the threads add them in any order
    return Ingested(
        staging=staging,
        index=writer.index,
        batches=writer.batches,
        findings=study.findings(),
        set_aside=set_aside,
        # The errors of the structures must be found again next time.
        exposure_fingerprint="" if set_aside else placing.fingerprint,
        grid_digests=grid_digests,
    )
