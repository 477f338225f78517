"""What must hold across the rows of systems and reaches."""

from leveerisk.readers.rules.rule import IN_EVENT_TREE, forbid_rows

REACHES = [
    forbid_rows(
        "reaches",
        "crest_elevation",
        "crest_elevation <= toe_elevation",
        "{crest_elevation:g} is not above toe_elevation {toe_elevation:g}. Correct one of them.",
    ),
]

COMBINATION = [
    forbid_rows(
        "systems",
        "combination",
        f"combination <> 'competing' AND {IN_EVENT_TREE}",
        "is ignored: in an event tree every reach can breach.",
        severity="note",
    ),
]
