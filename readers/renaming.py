"""A file's own column names to ours, as `columns` under `[tables.NAME]` maps them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

from leveerisk.contracts.columns import Table
from leveerisk.contracts.findings import Finding, StudyError, listed, suggest
from leveerisk.contracts.settings import STUDY_FILE, TableOptions
from leveerisk.readers.files import formats
from leveerisk.readers.files.raw import Raw, heading
from leveerisk.readers.headings import HEADINGS_CITED, LAST_BRACKET, SHAPEFILE_NAME_LETTERS, known_headings
from leveerisk.readers.sources import Source, plain

LEFT_OUT = ""  # a column that is mapped to this is not read


def read_renamed(
    source: Source, table: Table, options: TableOptions, further_names: Collection[str] = ()
) -> Iterator[Raw]:
    """The file's rows in chunks, under our names. `further_names` are read too, though the table does not keep them."""
    ours = {plain(name): name for name in further_names}
    ours |= {spelling: column.name for spelling, column in known_headings(table).items()}
    targets = _checked_targets(options.columns or {}, ours, table.name)
    known = {*ours, *map(heading, targets)}
    for raw in formats.read_raw(source, known, table.name, options.encoding):
        yield _renamed(raw, targets, table.name) if targets and raw.names else raw


def without_effect(table: str, options: TableOptions, file: str) -> list[Finding]:
    """A warning if columns are mapped for a file whose format is fixed."""
    if not options.columns:
        return []
    message = f"tables.{table}.columns has no effect on this file, since its format says what it holds."
    return [Finding("warning", table, message, file=file)]


def _checked_targets(given: Mapping[str, str], ours: Mapping[str, str], table: str) -> dict[str, str]:
    """By each of the file's names, ours in its own spelling, with any unit that was given in brackets."""
    targets = {}
    faults = []
    for own_name, target in given.items():
        if target.strip() == LEFT_OUT:
            targets[own_name] = LEFT_OUT
        elif heading(target) in ours:
            targets[own_name] = ours[heading(target)] + _bracket(target)
        elif heading(own_name) in ours:  # written the other way round
            targets[target] = ours[heading(own_name)] + _bracket(own_name)
        else:
            names = list(dict.fromkeys(ours.values()))
            remedy = suggest(target, names) or f" Its columns are {listed(names, 2 * HEADINGS_CITED)}."
            message = f"'{own_name}' is mapped to '{target}', which is no column of {table}.{remedy}"
            faults.append(Finding("error", table, message, file=STUDY_FILE, column=f"tables.{table}.columns"))
    if faults:
        raise StudyError(faults)
    return targets


def _bracket(name: str) -> str:
    match = LAST_BRACKET.search(name.strip())
    return f" {match[0]}" if match else ""


def _renamed(raw: Raw, targets: Mapping[str, str], table: str) -> Raw:
    """A mapped column takes the place of one that has our name already."""
    names = list(raw.names)
    mapped: dict[str, list[int]] = defaultdict(list)  # the positions, by the heading of the target
    for own_name, target in targets.items():
        for position in _positions(raw, own_name):
            keeps_own_unit = target != LEFT_OUT and not _bracket(target)
            names[position] = target + _bracket(raw.names[position]) if keeps_own_unit else target
            mapped[heading(target)].append(position)
    mapped.pop(LEFT_OUT, None)

    findings = [*_not_found(raw, targets, mapped, names, table), *_mapped_twice(raw, mapped, names, table)]
    if errors := [finding for finding in findings if finding.severity == "error"]:
        raise StudyError(errors)
    for position, name in enumerate(names):
        if heading(name) in mapped and position not in mapped[heading(name)]:
            message = f"not read, since {STUDY_FILE} maps '{raw.names[mapped[heading(name)][0]]}' to this name."
            findings.append(Finding("note", table, message, file=raw.file, column=name))
            names[position] = LEFT_OUT
    return replace(raw, names=names, findings=raw.findings + findings)


def _positions(raw: Raw, own_name: str) -> list[int]:
    """The columns of exactly this name, or else of this name in another case, with a unit, or cut by a shapefile."""
    spellings: list[tuple[Callable[[str], str], str]] = [(str.strip, own_name.strip())]
    spellings += [(plain, plain(own_name)), (heading, plain(own_name))]
    if raw.file.lower().endswith(".shp"):
        spellings.append((plain, plain(own_name[:SHAPEFILE_NAME_LETTERS])))
    for spell, wanted in spellings:
        if wanted and (found := [position for position, name in enumerate(raw.names) if spell(name) == wanted]):
            return found
    return []


def _not_found(
    raw: Raw, targets: Mapping[str, str], mapped: Collection[str], names: list[str], table: str
) -> Iterator[Finding]:
    """A table's files may each have their own name for a column, so it is enough that a file has one of them."""
    for own_name, target in targets.items():
        if target == LEFT_OUT or heading(target) in mapped:
            continue
        message = f"{STUDY_FILE} maps '{own_name}' to {target}, but the file has no such column."
        remedy = suggest(own_name, raw.names) or f" It has: {listed(raw.names, HEADINGS_CITED)}."
        if heading(target) in map(heading, names):
            yield Finding("warning", table, f"{message} Its own {target} is read.", file=raw.file)
        else:
            yield Finding("error", table, message + remedy, file=raw.file)


def _mapped_twice(raw: Raw, mapped: Mapping[str, list[int]], names: list[str], table: str) -> Iterator[Finding]:
    for positions in mapped.values():
        if len(set(positions)) > 1:
            both = " and ".join(f"'{raw.names[position]}'" for position in positions)
            message = f"{STUDY_FILE} maps {both} to {names[positions[0]]}. Map only one."
            yield Finding("error", table, message, file=raw.file)
