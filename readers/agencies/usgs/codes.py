"""The qualifiers of a peak, however they are spelled, as the USGS's own codes."""

import re
from typing import NamedTuple

# Every code, in the order in which the USGS writes them. B, D and E are those of older files.
FLOW_CODES = (*"123456789", "A", "B", "Bd", "Bm", "C", "D", "E", "F", "O", "R")
STAGE_CODES = (*"12345678", "B", "Bd", "Bm", "F", "R")

# PeakFQ's own letters for the codes of a flow. Its D, for a dam failure, is an older USGS code too, and stays that.
PEAKFQ_LETTERS = {"G": "8", "H": "7", "K": "6", "L": "4", "X": "38"}

# The Water Data API's qualifiers, and people's words, by a stem that each contains.
# What marks a flow marks the flood, so it is carried over where it stands beside a stage.
FLOW_WORDS = {
    "DAILY": "1",
    "DAMFAIL": "3",
    "DAMBREA": "3",
    "UNKNOWNREGULAT": "5",
    "REGULAT": "6",
    "DIVER": "6",
    "HISTORIC": "7",
    "EVENT": "9",
    "SNOWMELT": "9",
    "HURRICANE": "9",
    "YEARUNKNOWN": "A",
    "URBAN": "C",
    "OPPORTUN": "O",
}
STAGE_WORDS = {
    "BACKWATER": "1",
    "NOTMAX": "2",
    "DIFF": "3",
    "DATUMCHANGE": "6",
    "DEBRIS": "7",
    "TIDE": "8",
    "TIDAL": "8",
}

# These qualify whichever value they stand beside: (the code of a flow, the code of a stage).
EITHER_WORDS = {
    "ESTIMAT": ("2", "5"),
    "LESSTHAN": ("4", "4"),
    "BLWMIN": ("4", "4"),
    "BELOWMIN": ("4", "4"),
    "GREATERTHAN": ("8", "2"),
    "DAYUNKNOWN": ("Bd", "Bd"),
    "MONTHUNKNOWN": ("Bm", "Bm"),
    "OTHERAGENCY": ("F", "F"),
    "REVISED": ("R", "R"),
}
ICE_WORDS = {"ICE": ("9", "1"), "ICEJAM": ("9", "1")}  # whole words, since other words contain them
WORDS_WITHOUT_EFFECT = (
    "GHNOTASSCPKQ",
    "APPROVED",
    "PROVISIONAL",
    "SYSTEMATIC",
    "UNREGULATED",
    "NONE",
    "ZEROFLOW",
    "DRY",
)
NEGATIONS = ("NOT", "NON")

BETWEEN_QUALIFIERS = re.compile(r"[,;|/+&]")
SPREADSHEET_ZERO = re.compile(r"(?<=\d)\.0$|^0$")  # as in 7.0; a lone 0 stands for no code
ONE_CODE = re.compile(r"B[DM]|.")
LONGEST_RUN_OF_LETTERS = 3  # Codes may touch, as in 27Bd. More letters than this are a word.


class Codes(NamedTuple):
    """What one cell says of the flow and of the stage."""

    of_flow: frozenset[str] = frozenset()
    of_stage: frozenset[str] = frozenset()


def understood(cell: str, beside_stage: bool) -> Codes:
    """The codes in a cell of qualifiers. Raises ValueError, with the part that is not understood."""
    of_flow: set[str] = set()
    of_stage: set[str] = set()
    for part in BETWEEN_QUALIFIERS.split(cell):
        qualifier = re.sub(r"[\s\[\]()'\"._-]", "", SPREADSHEET_ZERO.sub("", part.strip())).upper()
        codes = _word(qualifier, beside_stage) or _run_of_codes(qualifier, beside_stage)
        if codes is None:
            raise ValueError(part.strip())
        of_flow |= codes.of_flow
        of_stage |= codes.of_stage
    return Codes(frozenset(of_flow), frozenset(of_stage))


def _word(word: str, beside_stage: bool) -> Codes | None:
    if word in WORDS_WITHOUT_EFFECT:
        return Codes()
    if not word.isalpha() or (word.startswith(NEGATIONS) and not word.startswith("NOTMAX")):
        return None
    of_flow = [code for stem, code in FLOW_WORDS.items() if stem in word]
    of_stage = [code for stem, code in STAGE_WORDS.items() if stem in word]
    if "UNKNOWNREGULAT" in word:
        of_flow.remove(FLOW_WORDS["REGULAT"])
    of_either = [codes for stem, codes in EITHER_WORDS.items() if stem in word]
    if word in ICE_WORDS:
        of_either.append(ICE_WORDS[word])
    for flow_code, stage_code in of_either:
        if beside_stage:
            of_stage.append(stage_code)
        else:
            of_flow.append(flow_code)
    return Codes(frozenset(of_flow), frozenset(of_stage)) if of_flow or of_stage else None


def _run_of_codes(run: str, beside_stage: bool) -> Codes | None:
    codes = [code.capitalize() for code in ONE_CODE.findall(run)]
    if sum(code.isalpha() for code in codes) > LONGEST_RUN_OF_LETTERS or len(set(codes)) < len(codes):
        return None
    if beside_stage:
        return Codes(of_stage=frozenset(codes)) if set(codes) <= set(STAGE_CODES) else None
    flow_codes = {usgs for code in codes for usgs in PEAKFQ_LETTERS.get(code, [code])}
    return Codes(of_flow=frozenset(flow_codes)) if flow_codes <= set(FLOW_CODES) else None


def as_text(codes: frozenset[str]) -> str | None:
    """Codes as the USGS writes them, such as `2,7,Bd`."""
    return ",".join(sorted(codes)) or None
