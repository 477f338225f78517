"""What a study was asked to fetch. It is remembered, so that a refresh needs only the folder."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from pydantic import BaseModel, Field, ValidationError

from leveerisk.contracts.findings import LeveeRiskError, listed
from leveerisk.contracts.settings import OPTIONAL_SERVICES
from leveerisk.services.disk import write_json
from leveerisk.services.downloads import FOLDER, system_id_of
from leveerisk.services.states import state_named

FILE = Path(FOLDER, ".request.json")
MOST_SYSTEMS = 20_000  # about three times the nation's
MOST_CANDIDATES = 25  # that are listed for a name


class FetchRequest(BaseModel):
    """The systems and states of every fetch into a folder, and the options of the last."""

    systems: list[str] = Field(default_factory=list)
    states: list[str] = Field(default_factory=list)
    without: list[str] = Field(default_factory=list)
    addresses: dict[str, str] = Field(default_factory=dict)

    @classmethod
    def of(cls, study: Path) -> "FetchRequest":
        """What has been asked of a folder so far, which may be nothing."""
        try:
            request = cls.model_validate(json.loads((study / FILE).read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return cls()
        except (ValueError, ValidationError):
            raise LeveeRiskError(f"{study / FILE} is damaged. Delete it, and name the systems again.") from None
        request.systems = checked_ids(request.systems)
        request.states = [state_named(state) for state in request.states]
        return request

    def save(self, study: Path) -> None:
        """Remember it in the folder."""
        write_json(study / FILE, self.model_dump())

    def check_not_empty(self, study: Path) -> None:
        """Raise unless there is something to fetch."""
        if not (self.systems or self.states):
            raise LeveeRiskError(
                f"nothing has been fetched into {study}, so there is nothing to refresh. "
                "Give `leveerisk fetch` system ids, --state or --name."
            )


def checked_ids(given: Iterable[object]) -> list[str]:
    """System ids in order, each once."""
    ids = {str(value): system_id_of(value) for value in given}
    if bad := [f"'{text}'" for text, system in ids.items() if system is None]:
        raise LeveeRiskError(
            f"{listed(bad)} cannot be a system id, which is a number such as 3905270004. For a name, give --name."
        )
    if len(ids) > MOST_SYSTEMS:
        raise LeveeRiskError(f"{len(ids):,} systems are past the limit of {MOST_SYSTEMS:,} for one folder.")
    return sorted({system for system in ids.values() if system})


def checked_services(names: Iterable[str]) -> list[str]:
    """The services to leave out."""
    chosen = {name.strip().lower() for name in names}
    if unknown := sorted(chosen.difference(OPTIONAL_SERVICES)):
        raise LeveeRiskError(f"{listed(unknown)} cannot be left out. Choose among {', '.join(OPTIONAL_SERVICES)}.")
    return sorted(chosen)


def words_of(name: str) -> list[str]:
    """A name without its case and punctuation."""
    return re.findall(r"\w+", name.casefold())


def system_meant(text: str, names: dict[str, str]) -> str:
    """The id of the one system that has this name, or else all its words. Otherwise raise, with the candidates."""
    words = words_of(text)
    exact = [system for system, name in names.items() if words_of(name) == words]
    holding = [system for system, name in names.items() if all(word in name.casefold() for word in words)]
    if len(exact or holding) == 1:
        return (exact or holding)[0]
    if not names:
        raise LeveeRiskError(f"the National Levee Database has no system named '{text}'. Try fewer words.")
    candidates = sorted(holding or names, key=lambda system: (names[system], system))
    lines = [f"  {system}  {names[system]}" for system in candidates[:MOST_CANDIDATES]]
    if len(candidates) > MOST_CANDIDATES:
        lines.append(f"  and {len(candidates) - MOST_CANDIDATES:,} more")
    raise LeveeRiskError("\n".join([f"'{text}' does not name one system. Give the ids of those you mean:", *lines]))
