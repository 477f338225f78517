"""Reading study.toml into its settings, with a finding for each fault."""

import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError

from leveerisk.contracts import settings_text
from leveerisk.contracts.findings import Finding, StudyError, refusal, suggest
from leveerisk.contracts.settings import STUDY_FILE, STUDY_FORMAT, Settings
from leveerisk.contracts.settings_section import folded


def read_settings(folder: Path) -> Settings:
    """Read a study's settings, or raise every fault in them."""
    try:
        text = settings_text.decoded((folder / STUDY_FILE).read_bytes())
        given = settings_text.parsed(text)
    except (FileNotFoundError, NotADirectoryError):
        raise refusal(
            str(folder), f"there is no {STUDY_FILE} here. Name a study's folder, or make one with `leveerisk init`."
        ) from None
    except UnicodeDecodeError as error:
        raise refusal(STUDY_FILE, f"it is neither Unicode nor Windows-1252 ({error}). Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise refusal(STUDY_FILE, f"not valid TOML: {error}.{settings_text.advice(text)}") from None
    return checked_settings(given)


def findings_on_encoding(folder: Path) -> list[Finding]:
    """A note if the encoding of study.toml had to be guessed."""
    path = folder / STUDY_FILE
    if not path.is_file() or settings_text.encoding_of(path.read_bytes()) != settings_text.WINDOWS_1252:
        return []
    message = "is not Unicode, and was read as Windows-1252. If its names look wrong, save it as UTF-8."
    return [Finding("note", "study", message, file=STUDY_FILE)]


def checked_settings(given: dict[str, Any]) -> Settings:
    """The settings that these keys and sections make, or a StudyError with every fault in them."""
    version = next((value for name, value in given.items() if folded(name) == "format_version"), None)
    if isinstance(version, int) and version > STUDY_FORMAT:
        raise refusal(
            STUDY_FILE,
            f"the study has format {version}, newer than the {STUDY_FORMAT} that this "
            "leveerisk reads. Upgrade leveerisk.",
        )
    try:
        return Settings.model_validate(given)
    except ValidationError as error:
        raise StudyError([_fault(detail) for detail in error.errors()]) from None


def _fault(detail: Any) -> Finding:
    path = [str(step) for step in detail["loc"]]
    message = f"{detail['msg']}, not {detail['input']!r}."
    if detail["type"] == "value_error" and isinstance(detail["input"], dict):  # a whole section is too long to cite
        message = f"{detail['ctx']['error']}."
    if detail["type"] == "extra_forbidden":
        known = _keys_at(path[:-1])
        message = "unknown key." + (suggest(path[-1], known) or f" The keys here are {', '.join(known)}.")
    return Finding("error", "study", message, file=STUDY_FILE, column=".".join(path))


def _keys_at(path: list[str]) -> list[str]:
    section: Any = Settings.model_fields[path[0]].annotation if path else Settings
    return list((get_args(section)[1] if get_args(section) else section).model_fields)
