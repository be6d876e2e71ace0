"""Numbers as people type them, for the page, files and flags. They are parsed, never evaluated."""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

from fleagas import checks
from fleagas.files.angles import NUMBER, parse_angle

_FORMS = re.compile(
    rf"""(?P<top>[-+]?{NUMBER}) (?: \s*/\s*(?P<bottom>{NUMBER}) | \s*(?P<percent>%) )?
    | (?:(?P<factor>{NUMBER})\s*[*·×x]\s*)? 10\s*(?:\^|\*\*)\s*(?P<power>[-+]?\d+)
    | (?P<sign>[-+]?) \s* cos\s*\((?P<angle>[^()]*)\)""",
    re.VERBOSE,
)
_TYPOGRAPHY = str.maketrans("−–⁄’", "--/'")


def read(
    field: str,
    text: str,
    limits: tuple[float, float] | None = None,
    *,
    whole: bool = False,
    angle: bool = False,
    decimal_comma: bool = False,
) -> Any:
    """The number that `text` spells, such as ``1e3``, ``10 000``, ``3/2``, ``cos(pi/4)`` or ``2%``.

    A `whole` number comes as an int, and an `angle`, such as ``pi/3`` or ``60°``, in radians. Only a box for
    one number should take a `decimal_comma`. Text with no reading within the `limits`, or with two, raises
    a `checks.Refusal`.
    """
    tidy = _tidy(text)
    found = {
        spelling: value
        for spelling in _spellings(tidy, whole)
        if (value := _angle(spelling) if angle else _value(spelling, whole)) is not None
    }
    kind = "an angle" if angle else "a whole number" if whole else "a number"
    if not found:
        if angle:
            raise checks.Refusal(field, text, "an angle such as 0.5, pi/3 or 60 deg")
        raise checks.Refusal(field, text, kind, *limits or ())
    if "," in tidy and not (whole or decimal_comma) and len(found) > (tidy.count(",") > 1 or "." in tidy):
        raise _offering(field, text, "written without a comma", *found)

    check = checks.whole_number if whole else checks.number
    fitting, refusals = {}, []
    for spelling, value in found.items():
        try:
            fitting[check(field, value, *limits) if limits else value] = spelling  # type: ignore[arg-type]
        except checks.Refusal as refusal:
            refusals.append(replace(refusal, value=text if angle else value, allowed=kind))
    if len(fitting) > 1:
        raise _offering(field, text, "a number with one reading", *(f"{value:.15g}" for value in fitting))
    if not fitting:
        raise with_degrees(refusals[0], next(iter(found))) if angle else refusals[0]
    return next(iter(fitting))


def with_degrees(refusal: checks.Refusal, text: str) -> checks.Refusal:
    """An angle that is too large in radians was probably meant in degrees."""
    if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)", text) and abs(float(text)) <= 360:
        return replace(refusal, hint=f"For degrees, write {text}°", offers=(f"{text}°",))
    return refusal


def amplitude(field: str, text: str) -> complex:
    """A complex number such as ``1+2i`` or ``0.5j``, or a real one as `read` takes it."""
    try:
        return complex(text.replace("−", "-").replace(" ", "").replace("i", "j"))
    except ValueError:
        return complex(read(field, text))


def _offering(field: str, text: str, allowed: str, *offers: str) -> checks.Refusal:
    return checks.Refusal(field, text, allowed, hint=f"Write {' or '.join(offers)}", offers=offers)


def _tidy(text: str) -> str:
    """In small letters and plain digits, and without the spaces or apostrophes that group thousands."""
    text = re.sub(r"(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text.replace("º", "°"))
    if re.search(r"\d[¼-¾⁰¹²³⁴-⁹⅐-⅞]", text) or len(text) > 80:
        return ""  # 1½ would become 11/2
    text = " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).lower().split())
    text = re.sub(r"^([-+]) ", r"\1", text)
    return re.sub(r"(?<=\d)(?:[ '](?=\d{3}(?!\d))|_(?=\d))", "", text)


def _spellings(text: str, whole: bool) -> list[str]:
    """With a decimal point and no separators, once for each way to read the commas and points."""
    thousands = r"[-+]?[1-9]\d{{0,2}}(?:{}\d{{3}})+"
    spellings = []
    if re.fullmatch(thousands.format(",") + r"(\.\d*)?", text):
        spellings.append(text.replace(",", ""))
        if whole:
            return spellings  # nobody means a count of 10 by 10,000
    # A lone point is a decimal point, but a count of 10.000 may be ten thousand.
    if re.fullmatch(thousands.format(r"\.") + r"(,\d*)?", text) and (
        whole or not re.fullmatch(r"[^.]*\.\d*", text)
    ):
        spellings.append(text.replace(".", "").replace(",", "."))
    return [*spellings, text.replace(",", ".")]


def _value(text: str, whole: bool) -> float | None:
    match = _FORMS.fullmatch(text)
    if not match:
        return None
    with suppress(ArithmeticError, ValueError):
        if match["angle"] is not None:
            cosine = round(math.cos(parse_angle(match["angle"])), 15)
            return None if whole else (-cosine if match["sign"] == "-" else cosine) + 0.0
        # Decimal, so that a seed keeps all its digits.
        exact = Decimal(match["top"] or f"{match['factor'] or 1}e{match['power']}")
        exact /= Decimal(match["bottom"] or (100 if match["percent"] else 1))
        if math.isfinite(exact):
            return (int(exact) if exact == int(exact) else None) if whole else float(exact)
    return None


def _angle(text: str) -> float | None:
    with suppress(ValueError):
        return parse_angle(text)
    return None
