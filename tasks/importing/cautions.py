"""What an import says of a study as a whole."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from leveerisk.contracts.findings import listed
from leveerisk.engine.survey.assumed import HEIGHT
from leveerisk.readers.writing import Row
from leveerisk.tasks.importing.structures import Sample

MUCH_OVERLAP = 0.05  # of a leveed area


def of_study(
    areas: dict[str, Any], samples: dict[str, Sample], merged: dict[str, list[Row]], imported: dict[str, list[Row]]
) -> list[str]:
    """`merged` holds the study's rows with the user's edits, and `imported` those without."""
    pools = {row["system_id"] for row in merged["systems"] if row.get("inundation") != "terrain"}
    return [
        *_of_sloping_pools({name: sample for name, sample in samples.items() if name in pools}),
        *_of_overlaps({name: area for name, area in areas.items() if area is not None and name not in samples}),
        *_of_reaches_without_segments(merged["reaches"], imported["reaches"]),
    ]


def _of_sloping_pools(samples: dict[str, Sample]) -> Iterator[str]:
    if sloping := sorted(name for name, sample in samples.items() if np.ptp(sample.ground_range) > 2 * HEIGHT):
        yield (
            f"The ground of {listed(sloping)} spans more than two levee heights, so one level pool describes it "
            "badly. Import a terrain too, or divide it into subbasins."
        )


def _of_overlaps(areas: dict[str, Any]) -> Iterator[str]:
    names, shapes = list(areas), np.array(list(areas.values()), object)
    pairs = shapely.STRtree(shapes).query(shapes, "intersects").T if names else ()
    shared = {
        names[a] for a, b in pairs if a != b and shapes[a].intersection(shapes[b]).area > MUCH_OVERLAP * shapes[a].area
    }
    if shared:
        yield (
            f"The leveed areas of {listed(sorted(shared))} overlap others, and the database's totals may count the "
            "same people in both. Import NSI structures too, which the portfolio counts once."
        )


def _of_reaches_without_segments(reaches: list[Row], imported: list[Row]) -> Iterator[str]:
    """A reach that the user cut from an imported one would otherwise add a segment's default fragility unseen."""
    with_segments = {row["system_id"] for row in imported if row.get("segment_id")}
    from_database = {(row["system_id"], row["reach_id"]) for row in imported}
    own = [
        f"{row['system_id']}/{row['reach_id']}"
        for row in reaches
        if row["system_id"] in with_segments
        and (row["system_id"], row["reach_id"]) not in from_database
        and not row.get("segment_id")
    ]
    if own:
        yield (
            f"Your own reaches {listed(own)} have no segment_id, so they count as one further segment of their "
            "system. If they are part of a segment of the database, give them its id."
        )
