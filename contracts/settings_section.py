"""What every section of study.toml shares: how a key is declared, and that its spelling is forgiven."""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, model_validator


def key(default: Any, doc: str, **bounds: Any) -> Any:
    return Field(default, description=doc, **bounds)


def folded(word: Any) -> Any:
    """A key or a choice as it is declared here: in lower case, with underscores between its words."""
    return re.sub(r"[\s-]+", "_", word.strip().lower()) if isinstance(word, str) else word


def with_folded_keys(given: dict[str, Any]) -> dict[str, Any]:
    spellings: dict[str, str] = {}
    for name in given:
        if spellings.setdefault(folded(name), name) != name:
            raise ValueError(f"{spellings[folded(name)]} and {name} are the same key. Keep one")
    return {declared: given[name] for declared, name in spellings.items()}


def _choices(annotation: Any) -> Iterator[str]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for member in get_args(annotation):
            yield from _choices(member)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_any_letter_case(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        given = with_folded_keys(given)
        for name in given.keys() & cls.model_fields.keys():
            if isinstance(given[name], str) and folded(given[name]) in _choices(cls.model_fields[name].annotation):
                given[name] = folded(given[name])
        return given
