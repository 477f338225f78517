"""Ways to spoil an answer. Each takes the good one."""

import json

from stand_in.world import Answer, as_json


def status(code, **headers):
    named = {name.replace("_", "-"): str(value) for name, value in headers.items()}
    return lambda good: Answer(b"", code, named)


def error_in_200(good):
    return as_json({"error": {"code": 500, "message": "Error performing query operation", "details": []}})


def web_page(good):
    return Answer(b"<html>Down for maintenance</html>", good.status, good.headers)


def cut_stream(good):
    """The connection ends before the length that was promised."""
    return good._replace(content=good.content[: len(good.content) // 2], length=len(good.content))


def cut_quietly(good):
    """It ends at a line's end if there is one, and no length was promised."""
    half = good.content[: len(good.content) - 2]
    return good._replace(content=half[: half.rfind(b"\n") + 1 or None], length=-1)


def replaced(old, new):
    return lambda good: good._replace(content=good.content.replace(old.encode(), new.encode()))


def with_members(**members):
    return lambda good: as_json(json.loads(good.content) | members)
