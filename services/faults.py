"""What can go wrong with a service, and the checks that every reply in JSON gets."""

import json
from collections.abc import Collection, Iterable
from typing import Any

from leveerisk.contracts.findings import listed

MOST_QUOTED = 120  # characters of a service's own words

Field = tuple[str, ...]  # the names that one field goes by


class Fault(Exception):
    """A service gave no usable answer. The message follows the service's name, as in "answered 503"."""

    def __init__(self, message: str, *, may_pass: bool = False, status: int = 0, wait: float = 0) -> None:
        super().__init__(message)
        self.may_pass = may_pass  # whether asking again may help
        self.status = status
        self.wait = wait  # in seconds, if the service asked for one


def quoted(text: object) -> str:
    """A service's own words, short and on one line."""
    return " ".join("".join(c if c.isprintable() else " " for c in str(text)[:MOST_QUOTED]).split())


def json_of(content: bytes) -> Any:
    """Parse a reply. Raise Fault if it is cut, is a web page, or is an error that came with the status 200."""
    try:
        value = json.loads(content, parse_constant=lambda name: None)
    except (ValueError, RecursionError):
        is_page = content.lstrip().startswith(b"<")
        raise Fault("sent a web page instead of data" if is_page else "sent a cut reply", may_pass=True) from None
    if words := error_in(value):
        raise Fault(f"sent the error '{words}'", may_pass=True)
    return value


def error_in(value: Any) -> str:
    """The words of an error in ArcGIS's or USGS's form, or '' if this is no error."""
    if not isinstance(value, dict):
        return ""
    error = value.get("error") or (value if "code" in value and "description" in value else None)
    if isinstance(error, dict):
        return quoted(f"{error.get('code', '')} {error.get('message') or error.get('description') or ''}") or "?"
    return quoted(error or "")


def list_of_records(value: Any) -> list[dict[str, Any]]:
    """Return the value if it is a list of JSON objects, and otherwise raise Fault."""
    if not isinstance(value, list) or not all(isinstance(record, dict) for record in value):
        raise Fault("answered in a form that is not known")
    return value


def require_fields(given: Collection[str], needed: Iterable[Field]) -> None:
    """Raise Fault unless each needed field is given, in any letter case."""
    names = {name.upper() for name in given}
    missing = [field[0] for field in needed if not names.intersection(map(str.upper, field))]
    if missing:
        raise Fault(f"no longer gives {listed(missing)}")


def value_of(properties: dict[str, Any], field: Field) -> Any:
    """A field's value under the first of its names that has one, in any letter case."""
    by_name = {name.upper(): value for name, value in properties.items() if value is not None}
    return next((by_name[name.upper()] for name in field if name.upper() in by_name), None)
