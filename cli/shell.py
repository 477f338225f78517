"""What differs between shells: how a hint is quoted, what a path arrives as, and the encoding of what is printed."""

import io
import os
import re
import shlex
import sys

PLAIN_ON_WINDOWS = re.compile(r"[\w.:\\/+~-]+")  # neither cmd nor PowerShell changes such a word
EXPANDED_BY_POWERSHELL = re.compile("[$`\u201c-\u201e]")  # within double quotes; it takes curly ones for straight


def quote(word: object) -> str:
    """Return a path as the user must type it in the shell that is in use."""
    text = str(word)
    if sys.platform != "win32" or "MSYSTEM" in os.environ:  # Git Bash sets that
        return shlex.quote(text)
    if PLAIN_ON_WINDOWS.fullmatch(text):
        return text
    if text.endswith("\\"):
        text += "."  # a backslash would escape the closing quote
    if EXPANDED_BY_POWERSHELL.search(text) and "PROMPT" not in os.environ:  # cmd sets that
        return "'" + re.sub("(['\u2018-\u201b])", r"\1\1", text) + "'"
    return f'"{text}"'


def path(given: str) -> str:
    r"""Return a path argument as a Unix shell would have passed it.

    Windows leaves `~` to the program. It also turns `"my levees\"`, as Tab completes it, into `my levees"`.
    """
    if sys.platform == "win32":
        given = given.removesuffix('"')
    return os.path.expanduser(given) if re.match(r"~([/\\]|$)", given) else given


def prepare_output() -> None:
    """Send UTF-8 to a file or a pipe, whatever the code page. A terminal gets escapes for what it cannot show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")
