"""Whether two agencies mean the same river."""

import re

FROM_PLACE_ON = re.compile(r"\s(at|near|nr|above|abv|ab|below|blw|bl)\s.*")  # of a gauge's name
KINDS = {"river": "river", "r": "river", "riv": "river", "creek": "creek", "cr": "creek", "c": "creek", "ck": "creek"}
BRANCHES = {"north": "n", "south": "s", "east": "e", "west": "w", "middle": "m"} | {way: way for way in "nsewm"}
FILLERS = {"the", "of", "fork", "fk", "f", "branch", "br"}


def is_same_river(one: str, other: str) -> bool:
    """A fork matches the river's plain name, since agencies differ in that, but not another fork.

    >>> is_same_river("West Fork White River", "WHITE RIVER AT MUNCIE, IN"), is_same_river("White R", "White Lick Cr")
    (True, False)
    """
    return any(_match(_words(a), _words(b)) for a in _several(one) for b in _several(other))


def _several(names: str) -> list[str]:
    return re.split(r"[,;/&]| and ", FROM_PLACE_ON.sub("", names.lower()))


def _words(name: str) -> set[str]:
    return {KINDS.get(word, BRANCHES.get(word, word)) for word in re.findall(r"[^\W_]+", name)} - FILLERS


def _match(one: set[str], other: set[str]) -> bool:
    qualifiers = set(KINDS.values()), set(BRANCHES.values())
    proper = one.difference(*qualifiers)
    if not proper or proper != other.difference(*qualifiers):
        return False
    return not any(one & some and other & some and one & some != other & some for some in qualifiers)
