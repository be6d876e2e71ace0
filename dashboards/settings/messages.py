"""Settings and refusals in the page's own words."""

import re
from dataclasses import replace
from typing import NamedTuple

import param

from dashboards.settings.declared import DECLARED, PARAMETERS
from dashboards.settings.sliders import Angle
from dashboards.settings.text import spell
from fleagas.charts.naming import symbol
from fleagas.checks import Refusal
from fleagas.files.angles import typeset

GLYPHS = {r"\Delta": "Δ", r"\theta": "θ", r"\beta h": "βh", r"\beta": "β", r"\rho": "ρ", "_1": "₁", "_2": "₂"}
SYMBOLS = {"a1_length": "ℓ₁", "a2_length": "ℓ₂"} | {
    key: declared.symbol for key, declared in DECLARED.items()
}


class Offer(NamedTuple):
    """A button beside a message, and the settings that it changes."""

    label: str
    texts: dict[str, str]

    @classmethod
    def of(cls, key: str, text: str) -> "Offer":
        return cls(f"Use {text}", {key: text})


def label(key: str) -> str:
    """What stands beside a control, as plain text."""
    text = str(PARAMETERS[key].label).replace("$", "")
    for latex, glyph in GLYPHS.items():
        text = text.replace(latex, glyph)
    return f"“{text}”{_block(key)}" if text.endswith(" at") else text + _block(key)


def short(key: str, text: str) -> str:
    """A setting and its value, for a legend."""
    parameter, name = PARAMETERS[key], re.sub("_(middle|right)$", "", key)
    if isinstance(parameter, param.Selector):
        return next(title for title, value in parameter.names.items() if value == text) + _block(key)
    if (words := label(key).strip("“”")).endswith(" at"):
        return f"{words} {typeset(text)}"
    return f"{SYMBOLS.get(name) or symbol(name)} = {typeset(text)}{_block(key)}"


def worded(error: Exception, linked: bool = False) -> str:
    """An error's message, with the control's label and round limits. One about a link also names the key."""
    if not isinstance(error, Refusal) or error.field not in PARAMETERS:
        return str(error)
    key, value = error.field, error.value

    def limit(number: float) -> str:
        if isinstance(PARAMETERS[key], Angle):
            return typeset(spell(key, number))
        return typeset(f"{number:,.0f}" if number % 1 == 0 and abs(number) < 1e15 else f"{number:,.4g}")

    if isinstance(value, str) and re.fullmatch(r"-?\d{1,15}(\.\d{1,15})?", value):
        value = float(value)
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    allowed = error.allowed.replace("None or", "0 or")  # an automatic length, in the library and on the page
    return replace(error, value=value, allowed=allowed).worded(
        label(key) + f" ({key} in the link)" * linked, limit
    )


def beyond(key: str, bound: str, limit: str, beside: str) -> str:
    return f"{label(key)} can be {bound} {typeset(limit)}{beside or ' with these settings'}"


def _block(key: str) -> str:
    side = re.search("_(middle|right)$", key)
    return f" ({side[1]})" if side else ""
