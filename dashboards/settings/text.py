"""One setting as text: read as people type it, and written as a link holds it."""

import difflib
import re
import reprlib
from dataclasses import replace
from typing import Any

import param

import fleagas as fg
from dashboards.settings.declared import PARAMETERS
from dashboards.settings.sliders import Angle, Anisotropy, Slider, plain
from fleagas import checks
from fleagas.files import numbers
from fleagas.models.chain import GAPPED


def parse(key: str, text: str) -> Any:
    if key not in PARAMETERS:
        near = "".join(f". Did you mean {name}?" for name in difflib.get_close_matches(key, PARAMETERS, 1))
        raise ValueError(f"There is no setting called {reprlib.repr(key)}{near}")
    parameter, text = PARAMETERS[key], text.strip()
    if isinstance(parameter, param.Selector):
        return checks.choice(key, text.lower().replace("é", "e"), list(parameter.objects))
    if isinstance(parameter, param.Boolean):
        return checks.choice(key, text.lower(), ("true", "false")) == "true"
    if isinstance(parameter, param.String):
        return spell(key, amplitudes(key, text))
    whole, angle = isinstance(parameter, param.Integer), isinstance(parameter, Angle)
    if isinstance(parameter, Anisotropy):
        return _anisotropy(key, text)
    return numbers.read(key, text, parameter.bounds, whole=whole, angle=angle, decimal_comma=True)


def spell(key: str, value: Any) -> str:
    parameter = PARAMETERS[key]
    if isinstance(parameter, Slider):
        return parameter.spelled(value)
    if isinstance(value, tuple):
        return ", ".join(str(z).strip("()").removesuffix("+0j") if z else "0" for z in value)
    return plain(value) if isinstance(value, float) else str(value).lower()


def amplitudes(key: str, text: str) -> tuple[complex, ...]:
    """Four numbers, in brackets or not, with commas, semicolons or only spaces between them."""
    listed = re.sub(r"^[\[({]([^()]*)[\])}]$", r"\1", text.replace("−", "-")).strip(" ,;")
    parts = re.split("[,;]", listed) if re.search("[,;]", listed) else listed.split()
    try:
        return fg.Cell(tuple(numbers.amplitude(key, part) for part in parts)).amplitudes
    except ValueError:
        raise checks.Refusal(key, text, "four numbers with commas between them, not all zero") from None


def _anisotropy(key: str, text: str) -> float:
    value = numbers.read(key, text, PARAMETERS[key].bounds, decimal_comma=True)
    try:
        return fg.XXZ(value).delta
    except checks.Refusal as refusal:
        allowed = f"±1 or ±cos(π/p) when it is between −{GAPPED[0]:g} and {GAPPED[0]:g}"
        hint = f"For the nearest, write {' or '.join(refusal.offers)}"
        raise replace(refusal, allowed=allowed, hint=hint) from None
