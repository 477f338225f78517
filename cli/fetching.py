"""The command `fetch`, and what it prints."""

from argparse import Namespace
from collections import defaultdict
from typing import TYPE_CHECKING

import leveerisk
from leveerisk.cli import display, shell, summaries
from leveerisk.cli.arguments import Status
from leveerisk.cli.display import say, warn
from leveerisk.cli.imports import show_notes
from leveerisk.cli.progress import shown_progress
from leveerisk.contracts.findings import LeveeRiskError, counted, listed

if TYPE_CHECKING:
    from leveerisk.flows.fetching import Fetched

MOST_LACKS = 20  # the study has the rest


def fetch(args: Namespace) -> Status:
    """Fetch, refresh or check."""
    if args.check:
        return _check(args)
    if args.out is None:
        raise LeveeRiskError("give the study's folder with --out, or --check to try the services.")
    with shown_progress(unit="") as progress:
        fetched = leveerisk.fetch(
            args.systems,
            out=args.out,
            state=args.state,
            name=args.name,
            without=_without(args),
            addresses=_addresses(args),
            afresh=args.afresh,
            progress=progress,
        )
    _show(fetched)
    say(f"Next: leveerisk run {shell.quote(args.out)}")
    return Status.DONE if fetched.complete else Status.FETCHED_IN_PART


def _check(args: Namespace) -> Status:
    if args.systems or args.state or args.name:
        raise LeveeRiskError("--check fetches nothing, so it takes no systems, state or name.")
    with shown_progress(unit="") as progress:
        answers = leveerisk.check_services(
            args.out, without=_without(args) or (), addresses=_addresses(args), progress=progress
        )
    for answer in answers:
        say(f"{answer.service} at {answer.address}")
        say(f"  {'as expected' if answer.as_expected else 'NOT as expected'}: {answer.remark}")
    good = sum(answer.as_expected for answer in answers)
    say(f"{good} of {len(answers)} services answered as expected.")
    return Status.DONE if good == len(answers) else Status.FAILED


def _without(args: Namespace) -> list[str] | None:
    if args.without:
        return [name for names in args.without for name in names.split(",")]
    return [] if args.all_services else None


def _addresses(args: Namespace) -> dict[str, str]:
    addresses = {}
    for given in args.address:
        name, equals, address = given.partition("=")
        if not equals:
            raise LeveeRiskError("--address takes a name and an address, as in nsi=https://example.org/structures.")
        addresses[name] = address
    return addresses


def _show(fetched: "Fetched") -> None:
    display.table(["data", "systems that got it", "failed for"], fetched.counts)
    say()
    for note in fetched.notes:
        say(note)
    show_notes(fetched.imported)
    summaries.show_agency_changes(fetched.changes)
    _show_lacks(fetched.lacking)
    say(
        f"Wrote {fetched.folder}: {counted(fetched.imported.systems, 'system')}, from "
        f"{counted(fetched.requests, 'request')} and {fetched.bytes / 1e6:,.1f} MB. "
        f"{fetched.imported.screened:,} can be assessed."
    )
    if not fetched.complete:
        warn(f"Not all could be fetched. To try again: leveerisk fetch --out {shell.quote(fetched.folder)}")


def _show_lacks(lacking: dict[str, list[str]]) -> None:
    systems_of = defaultdict(list)
    for system, phrases in lacking.items():
        for phrase in phrases:
            systems_of[phrase].append(system)
    for phrase in sorted(systems_of, key=lambda phrase: -len(systems_of[phrase]))[:MOST_LACKS]:
        warn(f"warning: {phrase} (system {listed(systems_of[phrase])})")
    if len(systems_of) > MOST_LACKS:
        warn(f"And {len(systems_of) - MOST_LACKS:,} more in the column missing_data of systems.csv.")
