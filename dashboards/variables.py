"""The FLEAGAS_ variables, from the environment or from a file such as Compose's .env."""

import os
import re
from pathlib import Path

from fleagas import checks

_LINE = re.compile(r"\s*(?:export\s+)?(FLEAGAS_\w+)\s*[=:]\s*(.*?)\s*")
_QUOTED = re.compile(r"""(['"])((?:\\.|[^\\])*?)\1\s*(?:#.*)?""")
_ESCAPES = {"'": re.compile(r"\\(')"), '"': re.compile(r'\\(["\\$])')}


def unquoted(text: str) -> str:
    """Compose and the shell remove the quotes around a value, and a comment after them.

    `docker run --env-file` leaves both.
    """
    if quoted := _QUOTED.fullmatch(text):
        return _ESCAPES[quoted[1]].sub(r"\1", quoted[2])
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def variable(name: str) -> str:
    return unquoted(os.environ.get(f"FLEAGAS_{name}", "").strip()).strip()


def whole_number(source: str, text: str, low: int, high: int) -> int:
    return checks.whole_number(source, int(text) if text.isdecimal() and len(text) < 20 else text, low, high)


def load(path: str) -> None:
    """Set the variables of a file that the environment does not set. Nothing in it is expanded."""
    try:
        content = Path(path).expanduser().read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise ValueError(f"cannot read {path}: {getattr(error, 'strerror', 'it is not UTF-8')}") from None
    found = {}
    for number, line in enumerate(text.splitlines(), 1):
        if match := _LINE.fullmatch(line):
            name, value = match.groups()
            found[name] = value if _QUOTED.fullmatch(value) else re.sub(r"\s+#.*", "", value)
            if value.startswith(("'", '"')) and unquoted(found[name]) == found[name]:
                raise ValueError(f"line {number} of {path} must end with its closing quote, or a # comment")
        elif line.lstrip().startswith(("FLEAGAS_", "export FLEAGAS_")):
            raise ValueError(f"line {number} of {path} must have the form NAME=value")
    os.environ.update({name: value for name, value in found.items() if not os.environ.get(name)})
