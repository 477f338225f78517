"""Computing a plan. Batches run side by side, and each goes through the stages of its systems without waiting."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import closing
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from leveerisk.flows import workers
from leveerisk.flows.failures import is_passing, naming_stage, retrying

if TYPE_CHECKING:
    from leveerisk.flows.jobs import Ended, Job
    from leveerisk.flows.planning import Plan
    from leveerisk.tasks.stage import Stage

SYSTEMS = "assessing the systems"  # the step in which several stages run at once


class EndedChain(NamedTuple):
    """A batch's chain of jobs that has ended. `future.result()` raises only if its process was lost."""

    batch: str
    future: Future["Ended"]


# Is told a step's name, and how many of its batches are done out of how many.
Progress = Callable[[str, int, int], None]
# Is given chains and whether they are worth starting processes for, and yields each as it ends. Once it is closed,
# no job may still be writing, because the warehouse's lock is freed next.
Execute = Callable[[list[list["Job"]], bool], Generator[EndedChain, None, None]]


def silent(step: str, done: int, total: int) -> None:
    """Show no progress."""


def directly(chains: list[list["Job"]], in_processes: bool) -> Generator[EndedChain, None, None]:
    """Execute chains on this machine. Fewer run at once of those that take several cores each."""
    by_cores = defaultdict(list)
    for chain in chains:
        by_cores[max(job.cores for job in chain)].append(chain)
    for cores in sorted(by_cores, reverse=True):
        yield from _side_by_side(by_cores[cores], in_processes, at_once=max(workers.count() // cores, 1))


def _side_by_side(chains: list[list["Job"]], in_processes: bool, at_once: int) -> Generator[EndedChain, None, None]:
    threads = ThreadPoolExecutor(at_once)
    try:
        batch_of = {threads.submit(workers.in_worker, chain, in_processes): chain[0].batch for chain in chains}
        for future in as_completed(batch_of):
            yield EndedChain(batch_of[future], future)
    finally:
        threads.shutdown(cancel_futures=True)


class _Chains:
    """The jobs of some consecutive stages, by batch. Create it only when the stages before them are done."""

    def __init__(self, plan: "Plan", stages: list["Stage"], progress: Progress) -> None:
        self.names = [stage.name for stage in stages]
        self.batches: dict[str, int] = defaultdict(int)  # by stage
        self.seconds: dict[str, float] = defaultdict(float)  # likewise, added up over the batches
        self._plan, self._progress = plan, progress
        self._waiting: dict[str, list[Job]] = defaultdict(list)  # by batch, the jobs that are not done
        self._faults: dict[str, Exception] = {}  # by batch, that of its first such job, until it is raised
        for stage in stages:
            for job in plan.jobs(stage):
                self._waiting[job.batch].append(job)
                self.batches[stage.name] += 1

    def finish(self, stage: str, execute: Execute) -> None:
        """Run every batch until it is past a stage, and on from there as far as it can go.

        That stage's lasting fault is raised at once. A passing one is raised when the other batches have ended, so that
        calling this again repeats only the jobs that failed. A later stage's fault waits for that stage's turn.
        """
        while not self._fails_for_good(stage) and (chains := self._ready_for(stage)):
            self._run(chains, execute)
        at_fault = [batch for batch in self._faults if self._waiting[batch][0].stage == stage]
        if faults := [self._faults.pop(batch) for batch in at_fault]:
            raise min(faults, key=is_passing)
        if len(self.names) > 1 and self.batches[stage]:
            self._progress(stage, self.batches[stage], self.batches[stage])

    def _fails_for_good(self, stage: str) -> bool:
        faults = self._faults.items()
        return any(self._waiting[batch][0].stage == stage and not is_passing(fault) for batch, fault in faults)

    def _ready_for(self, stage: str) -> list[list["Job"]]:
        """The chains that begin with a stage, largest first. None goes on into a stage that has failed for good."""
        end = next((number for number, name in enumerate(self.names) if self._fails_for_good(name)), len(self.names))
        chains = [
            [job for job in chain if job.stage in self.names[:end]]
            for batch, chain in self._waiting.items()
            if chain and batch not in self._faults
        ]
        if not any(chain and chain[0].stage == stage for chain in chains):
            return []
        return sorted(filter(None, chains), key=lambda chain: sum(job.size for job in chain), reverse=True)

    def _run(self, chains: list[list["Job"]], execute: Execute) -> None:
        """Run these chains, but stop at a lasting fault."""
        self._report_progress()
        with naming_stage(chains[0][0].stage), closing(execute(chains, workers.processes_pay(self._plan))) as ending:
            for batch, future in ending:
                try:
                    self._take(batch, future.result())
                except OSError as error:
                    self._faults[batch] = error
                if batch in self._faults and not is_passing(self._faults[batch]):
                    return
                self._report_progress()

    def _take(self, batch: str, ended: "Ended") -> None:
        """Add the parts of a chain's finished jobs to the plan's index."""
        chain, parts = self._waiting[batch], [part for done in ended.done for part in done.parts]
        for job, done in zip(chain, ended.done):
            self.seconds[job.stage] += done.seconds
        self._plan.index.parts += parts
        self._waiting[batch] = [job.with_parts(parts) for job in chain[len(ended.done) :]]
        if ended.error is not None:
            if ended.error.__traceback__ is None:
                ended.error.__cause__ = RuntimeError(f"in a worker:\n{ended.traceback}")
            self._faults[batch] = ended.error

    def _report_progress(self) -> None:
        done = sum(not chain for chain in self._waiting.values())
        self._progress(SYSTEMS if len(self.names) > 1 else self.names[0], done, len(self._waiting))


class StageWork:
    """One stage's part in a run."""

    def __init__(self, plan: "Plan", stage: "Stage", chains: _Chains) -> None:
        self.stage = stage
        self._chains = chains
        self.batches = chains.batches[stage.name]
        self.keys_computed = len(plan.stale[stage.name])
        self.keys_reused = len(plan.index.fingerprints[stage.name]) - self.keys_computed
        self.is_chained = len(chains.names) > 1

    @property
    def seconds(self) -> float:
        """What its finished jobs have taken together."""
        return self._chains.seconds[self.stage.name]

    def compute(self, execute: Execute) -> None:
        """Finish the stage, after which the plan's index has its parts. Call it again after a passing fault."""
        with naming_stage(self.stage.name):
            self._chains.finish(self.stage.name, execute)


def works(plan: "Plan", stages: Iterable["Stage"], progress: Progress) -> Iterator[StageWork]:
    """Yield each stage's work. Ask for the next only when this one is computed.

    A system's stage reads no other system's results, so consecutive ones can be chained. With a single batch that gains
    little, and each stage is left to show its own progress.
    """
    for scope, of_scope in groupby(stages, key=lambda stage: stage.scope):
        in_turn = list(of_scope)
        is_chained = scope == "system_id" and plan.batch_count > 1
        for together in [in_turn] if is_chained else [[stage] for stage in in_turn]:
            chains = _Chains(plan, together, progress)
            yield from (StageWork(plan, stage, chains) for stage in together)


def run_stages(plan: "Plan", execute: Execute, progress: Progress) -> None:
    """Compute all that is stale without Prefect. Afterwards the plan's index has the parts of every stage."""
    from leveerisk.tasks.dataflow import STAGES

    for work in works(plan, STAGES.values(), progress):
        retrying(work.compute, execute)
