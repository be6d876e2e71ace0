"""A source and flags, as typed, into a recipe and the values of a sweep."""

import re
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fleagas import checks
from fleagas.files import atomic, results, scenarios
from fleagas.files.angles import parse_angle
from fleagas.files.text import read_number, read_value
from fleagas.presets import PRESETS
from fleagas.recipe import DEFAULT_REALIZATIONS, Recipe

MAX_VALUES = 10_000


def recipe(
    source: str, changes: list[str] | None, flags: Mapping[str, Any] | None = None, resume: bool = False
) -> Recipe:
    """The source with the flags applied. A count or an error in the flags replaces both of the source's."""
    found, given = _opened(source), {key: text for key, text in (flags or {}).items() if text is not None}
    if given.keys() & {"realizations", "target_error"} or (resume and is_result(source)):
        found = replace(found, realizations=None, target_error=None)
    keys = {key: read_value(text) for key, text in _assignments("--set", changes or []).items()}
    return scenarios.changed(found, keys | given)


def values(vary: list[str]) -> dict[str, list[Any]]:
    return {key: listed(key, text) for key, text in _assignments("--vary", vary).items()}


def listed(key: str, text: str) -> list[Any]:
    """A list ``a,b,c`` or a range ``start:stop:count``."""
    if ":" not in text:
        items = read_value(f"[{text}]")
        return items if isinstance(items, list) else [read_value(item) for item in text.split(",")]
    parts, angle = text.split(":"), scenarios.takes_an_angle(key)
    ends = [parse_angle(end) if angle else read_number(key, end) for end in parts[:2]]
    if len(parts) != 3 or any(isinstance(end, str) for end in ends):
        raise checks.Refusal(f"the range of {key}", text, "start:stop:count, such as 1.5:3:4")
    start, stop = (checks.number(f"each end of the range of {key}", end, -1e15, 1e15) for end in ends)
    count = checks.whole_number(f"the count of {key}", read_number(key, parts[2], whole=True), 2, MAX_VALUES)
    if re.search("pi|π|°|º|deg|cos", text.lower()):
        return np.linspace(start, stop, count).tolist()
    # In decimals, so that -0.3:0.3:7 holds 0 and 0.1, which .sel() finds, and not their neighbors.
    first, last = Fraction(repr(start)), Fraction(repr(stop))
    return [float(f"{float(first + (last - first) * i / (count - 1)):.15g}") for i in range(count)]


def numbers(key: str, text: str) -> list[Any]:
    return [read_number(key, item) for item in listed(key, text)]


def is_result(source: str) -> bool:
    return source.lower().endswith(results.SUFFIXES)


def figure_file(name: str) -> str:
    """A named figure as a scenario file."""
    if name not in PRESETS:
        raise ValueError(f"{name} is not a named figure: {scenarios.suggestion(name, PRESETS)}")
    preset = PRESETS[name]
    return f"# {preset.title}\n{scenarios.dumps(preset.recipe(realizations=DEFAULT_REALIZATIONS))}"


def _opened(source: str) -> Recipe:
    path = atomic.as_path(source)
    if is_result(source):
        return results.read_recipe(path)
    if source in PRESETS and not path.is_file():
        return PRESETS[source].recipe()
    if not path.exists() and not path.suffix:
        raise ValueError(
            f"{source} is neither a file nor a named figure: {scenarios.suggestion(source, PRESETS)}"
        )
    try:
        return scenarios.load(path)
    except FileNotFoundError as error:
        name = path.stem if path.stem in PRESETS else "neel-dimer"
        advice = f"For a scenario file to start from: fleagas figures {name} > mine.toml"
        raise FileNotFoundError(error.errno, f"{error.strerror}. {advice}", error.filename) from None


def _assignments(flag: str, texts: list[str]) -> dict[str, str]:
    assignments = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise checks.Refusal(flag, text, "KEY=VALUE, such as delta=2")
        if key in assignments:
            raise ValueError(f"{flag} {key} is given twice: keep one")
        assignments[key] = value
    return assignments
