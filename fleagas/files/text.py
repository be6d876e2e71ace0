"""TOML as people type and save it."""

import codecs
import re
import reprlib
import tomllib
from typing import Any

import tomli_w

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
    try:
        return tomllib.loads(f"value = {text}", parse_float=str)["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text


def read_number(key: str, value: Any) -> Any:
    """Text that spells a number as that number, and anything else unchanged."""
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"\s*[-+]?[\d.]*,[\d.,]+(e[-+]?\d+)?\s*", value, re.IGNORECASE):
        readings = [value.replace(",", "")] if re.search(r"\d,\d{3}(?!\d)", value) else []
        if value.count(",") == 1:
            readings.append(value.replace(".", "").replace(",", ".").removesuffix(".000"))
        fix = " or ".join(readings) or "one number, with a decimal point"
        raise ValueError(f"{key} = {reprlib.repr(value)} has a comma: write {fix}")
    for kind in (int, float):
        try:
            return kind(value)
        except ValueError:
            continue
    return value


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
    if not match or not text or text[0] in "[{\"'" or read_value(text) != text:
        return line
    return match[1] + tomli_w.dumps({"value": text}).removeprefix("value =").rstrip()
