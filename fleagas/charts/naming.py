"""Scenarios and settings in a few words, for captions and legends."""

import math
from collections.abc import Mapping
from typing import Any

from fleagas.files.angles import format_angle, typeset
from fleagas.models.declared import KINDS, Declared
from fleagas.models.states import Cell, State
from fleagas.scenario import Scenario

USUAL = ("", "random births", "fineness 1")
MAX_BLOCKS = 4


def symbol(key: str) -> str:
    """``right_theta`` is "right θ". A key that kinds write differently, such as a density, stays a word."""
    symbols = {"t_max": "duration", "trap": "ω"}
    for name, declared in (item for kind in KINDS.values() for item in kind.parameters().items()):
        if symbols.setdefault(name, declared.symbol) != declared.symbol:
            symbols[name] = name.replace("_", " ")
    ending = max((name for name in symbols if f"_{key}".endswith(f"_{name}")), key=len, default="")
    return key.removesuffix(ending).replace("_", " ") + symbols.get(ending, "")


def spelled(key: str, value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    angle = format_angle(value, times="") if key.endswith("theta") else None
    return typeset(angle or f"{value:z.6g}")


def coefficient(value: float) -> str:
    """Four digits. What is no more than the rounding of a solve is 0."""
    if math.isnan(value):
        return "undefined"
    return f"{value:.4g}".replace("-", "−") if abs(value) > 1e-9 else "0"


def point(x: float, t: float) -> str:
    return f"{setting('x', float(x))}, {setting('t', float(t))}"


def setting(key: str, value: Any) -> str:
    return f"{symbol(key)} = {spelled(key, value)}"


def of_scenario(scenario: Scenario) -> list[str]:
    """The model's parameters, the state and the intervals."""
    states = [_state(state) for state in scenario.blocks]
    row = " | ".join(states) if len(states) <= MAX_BLOCKS else f"{states[0]} | … | {states[-1]}"
    if any(scenario.edges):
        edges = [spelled("x", edge) for edge in scenario.edges]
        row += f", joined at {', '.join(edges)}" if len(states) <= MAX_BLOCKS else f", {len(states)} blocks"
    if scenario.cloud:
        row += f", in the trap {setting('trap', scenario.trap)}" if scenario.trap else ", released"
    intervals = (
        f"{name} = [{spelled('x', start)}, {spelled('x', end)}]"
        for name, (start, end) in {"A₁": scenario.a1, "A₂": scenario.a2}.items()
    )
    return [_fields(scenario.model), row, ", ".join(intervals) if scenario.entangled else ""]


def of_gas(attributes: Mapping[str, Any]) -> list[str]:
    """How a gas was run. A part is empty where a result does not record it, as a merged one has no seed."""
    forms = {
        "rule": "{} rule",
        "births": "{} births",
        "fineness": "fineness {:g}",
        "realizations": "{:,} realizations",
        "seed": "seed {}",
    }
    return [form.format(attributes[name]) if name in attributes else "" for name, form in forms.items()]


def of_extent(scenario: Scenario) -> list[str]:
    """How much of a scenario was computed, which changes none of its curves."""
    length = "automatic" if scenario.length is None else spelled("length", scenario.length)
    return [f"t ≤ {scenario.t_max:g}", f"{scenario.frames:,} frames", f"length {length}"]


def of_method(attributes: Mapping[str, Any]) -> list[str]:
    """`of_gas`, with the numerical settings that a caption leaves out."""
    forms = {"requested_step": "step {:g}", "bond_dimension": "χ = {}"}
    settings = [form.format(attributes[name]) if name in attributes else "" for name, form in forms.items()]
    *kind, count, seed = of_gas(attributes)
    return [*kind, *settings, count, seed]


def caption(scenario: Scenario, gas: Mapping[str, Any] | None = None) -> list[str]:
    """Phrases that name a scenario and, given its attributes, a gas."""
    parameters, *others = of_scenario(scenario)
    phrases = [f"{scenario.model.words}, {parameters}", *others]
    phrases += [f"t ≤ {scenario.t_max:g}", ", ".join(part for part in of_gas(gas or {}) if part not in USUAL)]
    return [phrase for phrase in phrases if phrase]


def _state(state: State) -> str:
    if isinstance(state, Cell):
        amplitudes = (f"{z.real:z.3g}" + f"{z.imag:+.3g}i" * bool(z.imag) for z in state.amplitudes)
        return f"cell ({', '.join(amplitudes)})".replace("-", "−")
    fields = _fields(state)
    return state.words if fields in ("", "θ = 0") else f"{state.words} ({fields})"


def _fields(part: Declared) -> str:
    declared = part.parameters().items()
    return ", ".join(f"{one.symbol} = {spelled(name, getattr(part, name))}" for name, one in declared)
