"""Executing jobs on a Dask cluster whose workers share the warehouse's folder."""

import uuid
from collections.abc import Generator

from leveerisk.contracts.findings import LeveeRiskError, ServiceError
from leveerisk.flows.execution import EndedChain
from leveerisk.flows.jobs import Job, run_chain


class Cluster:
    """A connection to a Dask scheduler. Dask itself runs a lost worker's jobs again elsewhere."""

    def __init__(self, scheduler: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise LeveeRiskError("a Dask cluster needs Dask. Install leveerisk with its `dask` extra.") from None
        try:
            self._client = Client(scheduler, set_as_default=False)
        except ValueError as error:
            raise LeveeRiskError(
                f"'{scheduler}' is no scheduler's address, such as tcp://HOST:8786: {error}."
            ) from None
        except OSError:
            raise ServiceError(
                f"the Dask scheduler {scheduler} does not answer. Start it, or run without it."
            ) from None

    def execute(self, chains: list[list[Job]], in_processes: bool) -> Generator[EndedChain, None, None]:
        """Execute chains on the cluster. Its workers are processes already, whatever `in_processes` says."""
        from distributed import as_completed

        batch_of = {}
        for number, chain in enumerate(chains):
            job = chain[0]
            key = f"{job.stage}-{job.batch}-{uuid.uuid4().hex}"  # Dask's dashboard groups jobs by the first word
            batch_of[self._client.submit(run_chain, chain, key=key, priority=-number)] = job.batch
        ending = as_completed(batch_of, loop=self._client.loop)
        try:
            for future in ending:
                yield EndedChain(batch_of[future], future)
        except GeneratorExit:
            list(ending)  # Dask cannot stop a job that has begun, so wait for them
            raise

    def close(self) -> None:
        """Disconnect, and leave the cluster running."""
        self._client.close()
