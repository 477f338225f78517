"""The text of study.toml, however an editor saved it and however Windows spells its paths."""

import codecs
import re
import tomllib
from typing import Any

WINDOWS_1252 = "cp1252"
DOS_END_OF_FILE = "\x1a"

# UTF-32's mark begins with UTF-16's, so it is tried first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# Comments and the other kinds of string are matched only so that what they hold is passed over.
TOKEN = re.compile(
    r"""#[^\n]*|'''.*?'''|\"\"\"(?:\\.|[^\\])*?\"\"\"|'[^'\n]*'"""
    r"""|(?P<string>"(?:\\[^\n]|[^"\\\n])*")|(?P<flag>=[ \t]*(?i:true|false)\b)|(?P<space>\xa0)""",
    re.DOTALL,
)
ESCAPE = re.compile(r'\\(?:[btnfr"\\]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})')
# In "dem\terrain.tif", TOML reads a tab where a backslash and a t were meant. No file's name holds such characters.
AS_FORWARD_SLASHES = str.maketrans({"\\": "/", "\b": "/b", "\t": "/t", "\n": "/n", "\f": "/f", "\r": "/r"})


def encoding_of(content: bytes) -> str:
    """The encoding that the bytes show, or Windows-1252 if they are not Unicode."""
    for mark, name in BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return name
    if content.count(0) > len(content) / 3:  # in UTF-16, every other byte of Latin text is zero
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return WINDOWS_1252
    return "utf-8"


def decoded(content: bytes) -> str:
    """The text, with every line ending in a line feed. Raises UnicodeDecodeError."""
    text = content.decode(encoding_of(content)).lstrip("\ufeff").rstrip(DOS_END_OF_FILE)
    return re.sub(r"\r+\n?", "\n", text)


def parsed(text: str) -> dict[str, Any]:
    """The keys and sections. Beyond TOML, a string may be a Windows path, and true and false may have capitals."""
    return tomllib.loads(TOKEN.sub(_as_toml, text))


def _as_toml(token: re.Match[str]) -> str:
    if token["flag"]:
        return token["flag"].lower()
    if token["space"]:
        return " "
    is_windows_path = token["string"] and "\\" in ESCAPE.sub("", token["string"])
    return token[0].replace("\\", "\\\\") if is_windows_path else token[0]


def portable_path(path: str) -> str:
    """The path with forward slashes, which every system reads."""
    return path.translate(AS_FORWARD_SLASHES)


def advice(text: str) -> str:
    """A sentence on what most likely makes this text invalid, or ''."""
    if re.search("=\\s*[\u2018\u2019\u201c\u201d]", text):
        return ' Use straight quotation marks, ", and not those of a word processor.'
    if re.search(r'(?m)\\"\s*$', text):
        return " A path must not end in a backslash."
    if re.search(r"(?im)^[\w ]+=[ \t]*(?!true|false)[a-z]", text):
        return ' Text needs quotation marks, as in units = "us".'
    return ""
