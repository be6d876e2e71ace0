"""TOML as people type and save it."""

import codecs
import re
import tomllib
from typing import Any

import tomli_w

from fleagas import checks
from fleagas.files import numbers

# UTF-32 comes first because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = str.maketrans("“”„‘’−–\u00a0\u202f\u2009", '"""\'\'--   ', "\ufeff\u200b\x1a")
_CODE_FENCE = re.compile(r"\s*```\w*\s*")
_ASSIGNMENT = re.compile(r"(\s*[\w.-]+\s*=)([^#]*)(#.*)?")
_ITEM = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|(?<=[\[,=])(?P<bare>[^][{},="'#]+)(?=[],}])""")


def read_toml(data: bytes) -> dict[str, Any]:
    """Like `tomllib.loads`, but in any usual encoding, and a value that lacks its quotes is text.

    Floats stay text too, so that the reader can tell a count of 10.000 from one of 10.
    """
    lines = re.split(r"\r*\n|\r", _decode(data).translate(_TYPOGRAPHY))
    lines = ["" if _CODE_FENCE.fullmatch(line) else line for line in lines]
    try:
        return tomllib.loads("\n".join(map(_quoted, lines)), parse_float=str)
    except RecursionError:
        raise ValueError("this is not a scenario file: its brackets are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = f" in {lines[int(place[1]) - 1].strip()[:60]!r}" if place else ""
        fix = (
            "Give each key once" if re.search("overwrite|twice", str(error)) else "Write each as key = value"
        )
        raise ValueError(
            f"this is not valid TOML: {error}{line}. {fix}, with lists as [-100, 0] and comments after #"
        ) from None


def read_value(text: str) -> Any:
    """One value, as it would be read after ``key =``."""
    text = text.translate(_TYPOGRAPHY).strip()
    return _strictly(_with_quoted_items(text), text)


def read_number(key: str, value: Any, whole: bool = False) -> Any:
    """Text that spells a number as that number. What spells none is left to a check that knows the range."""
    if not isinstance(value, str):
        return value
    try:
        return numbers.read(key, value, whole=whole)
    except checks.Refusal as refusal:
        if refusal.hint:
            raise
        return value


def _strictly(text: str, otherwise: Any = None) -> Any:
    try:
        return tomllib.loads(f"value = {text}", parse_float=str)["value"]
    except (ValueError, RecursionError):
        return otherwise


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # A wrong guess changes no number. It garbles a comment, or a name that is then refused.
        text = data.decode(encoding or "cp1252", errors="replace")
    if "\0" in text:
        raise ValueError("this is not a scenario file: it is not text")
    return text


def _quoted(line: str) -> str:
    match = _ASSIGNMENT.fullmatch(line)
    text = match[2].strip() if match else ""
    if not match or not text or text[0] in "\"'" or _strictly(text) is not None:
        return line
    return (
        f"{match[1]} {_with_quoted_items(text)}{match[3] or ''}"
        if text[0] in "[{"
        else match[1] + _string(text)
    )


def _with_quoted_items(text: str) -> str:
    """For a list or a table such as ``[dimer, { kind = neel, theta = pi/3 }]``."""

    def quoted(item: re.Match[str]) -> str:
        bare = (item["bare"] or "").strip()
        thousands = re.match(r"0\d", bare)  # [-1,000] must not become the pair (-1, 0)
        return _string(bare) if bare and not thousands and _strictly(bare) is None else item[0]

    return _ITEM.sub(quoted, text) if text.startswith(("[", "{")) else text


def _string(text: str) -> str:
    return tomli_w.dumps({"value": text}).removeprefix("value =").rstrip()
