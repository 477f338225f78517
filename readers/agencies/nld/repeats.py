"""One record for each feature, however many files or rows give it."""

import json
import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts.findings import listed
from leveerisk.readers.agencies.nld.fields import Record, Records
from leveerisk.readers.agencies.nld.rows import METRES_PER_DEGREE, Account, Row

REPEATS = "it repeats another row, with which it is merged"
IN_PIECES = ("areas", "routes", "embankments", "floodwalls", "alignments")  # one id may have a row for each piece
SAME_PLACE = 30 / METRES_PER_DEGREE  # two exports of one line lie within this of each other
SAME_NUMBER = 1e-3  # relative; formats round differently
LENGTHS = ("metres", "miles")


def as_records(rows: list[Row], account: Account) -> Records:
    """The rows as records, sorted by layer, system and id."""
    records: Records = {}
    disagreements: dict[str, set[str]] = defaultdict(set)
    for (layer, system, _), of_feature in sorted(_by_feature(rows).items()):
        pieces = _pieces(of_feature, account, disagreements)
        finished = [_finished(piece, is_whole=len(pieces) == 1) for piece in pieces]
        finished.sort(key=lambda record: record.get("shape", ""))
        records.setdefault(layer, {}).setdefault(system, []).extend(finished)
    for file, keys in disagreements.items():
        account.notes.append(
            f"{file}: it repeats rows with other values, and the later are used: {listed(sorted(keys))}."
        )
    return records


def _by_feature(rows: list[Row]) -> dict[tuple[str, str, str], list[Row]]:
    features = defaultdict(list)
    seen: Counter[tuple] = Counter()
    for row in rows:
        own = "" if row.layer == "systems" else row.record.get("id")
        if own is None:
            own = json.dumps(row.record, sort_keys=True) + (row.shape.wkb_hex if row.shape else "")
            if row.shape is None:  # two pumps of one size in one file are still two
                seen[row.file, row.layer, own] += 1
                own += str(seen[row.file, row.layer, own])
        features[row.layer, row.system, own].append(row)
    return features


def _pieces(rows: list[Row], account: Account, disagreements: dict[str, set[str]]) -> list[Row]:
    """The rows of one id, each merged into the earlier that it repeats. A row without geometry repeats them all."""
    pieces: list[Row] = []
    for row in sorted(rows, key=lambda row: row.shape is None):
        repeated = [piece for piece in pieces if _is_same_piece(piece, row)]
        if not repeated:
            pieces.append(row)
            continue
        account.leave_out([row], REPEATS)
        for piece in repeated if row.shape is None else repeated[:1]:
            for key in _differing_keys(piece.record, row.record):
                disagreements[row.file].add(f"{key} of {row.record.get('id', row.system)}")
            piece.record |= row.record
            if row.shape is not None and (_has_crest(row.shape) or not _has_crest(piece.shape)):
                piece.shape = row.shape
    return pieces


def _is_same_piece(piece: Row, row: Row) -> bool:
    if row.shape is None or row.layer not in IN_PIECES or shapely.equals_exact(piece.shape, row.shape):
        return True
    if piece.file == row.file:
        return False
    return bool(shapely.dwithin(piece.shape, _middle(row.shape), SAME_PLACE if row.layer != "areas" else 0))


def _middle(shape: Any) -> Any:
    if shape.geom_type in ("LineString", "MultiLineString"):
        return shape.interpolate(0.5, normalized=True)
    return shape.representative_point()


def _has_crest(shape: Any) -> bool:
    return bool(np.nan_to_num(shapely.get_coordinates(shape, include_z=True)[:, 2]).any())


def _differing_keys(first: Record, second: Record) -> list[str]:
    numbers = [key for key in first if key in second and isinstance(first[key], float)]
    return [key for key in numbers if not math.isclose(first[key], second[key], rel_tol=SAME_NUMBER)]


def _finished(piece: Row, is_whole: bool) -> Record:
    """Each piece of a line may state the whole line's length, so there the geometry has to give it."""
    record = dict(piece.record)
    if not is_whole and piece.layer != "areas":
        record = {key: value for key, value in record.items() if key not in LENGTHS}
    if piece.shape is not None:
        record["shape"] = shapely.to_wkb(piece.shape, hex=True, output_dimension=3)
    return dict(sorted(record.items()))
