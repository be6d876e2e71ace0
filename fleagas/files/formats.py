"""Which format a file needs: the lowest whose releases would read it rightly.

The tables say what the earlier formats hold, and never grow. So whatever is new gets the latest format.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

import xarray as xr

from fleagas.models.declared import Declared
from fleagas.models.states import untilted
from fleagas.quantities import THEORY
from fleagas.recipe import Recipe

LATEST = 3
OWN_COUNT = "_realizations"
"""The ending of a quantity's count, where only some of the runs in a pool hold it."""

_KEYS = dict.fromkeys(["states", "edges", "births", "fineness"], 2) | dict.fromkeys(
    [
        *("scenario", "model", "state", "a1", "a2", "t_max", "frames", "length"),
        *("delta", "diameter", "theta", "amplitudes", "beta", "beta_h", "density", "drift", "left", "right"),
        *("seed", "rule", "realizations", "step", "target_error", "timeout"),
    ],
    1,
)
_NAMES = {"blocks": 2, "even": 2} | dict.fromkeys(
    [
        "xxz",
        "hard_rods",
        "neel",
        "dimer",
        "ferro",
        "cell",
        "thermal",
        "rods",
        "junction",
        "crossing",
        "cascade",
    ],
    1,
)
"""Kinds, and the choices of an option."""
_AXES = {
    **dict.fromkeys(["entropy_a1", "entropy_a2", "mutual_information"], ("t",)),
    **dict.fromkeys(["velocity", "shift", "wrong_shift", "bare_velocity"], ("side", "string", "rapidity")),
    **dict.fromkeys(["density", "energy", "magnetization", "cut_entropy"], ("zeta", "t", "x")),
}
"""Those releases pass over any other variable, which is no misreading."""


def in_every_format(key: str) -> bool:
    """Any other key is left out of a file while it has its default."""
    return _KEYS.get(key) == 1


def of_recipe(recipe: Recipe) -> int:
    scenario = recipe.scenario
    delta = getattr(scenario.model, "delta", 2)
    tilted = any(hasattr(state, "amplitudes") and not untilted(state) for state in scenario.blocks)  # type: ignore[arg-type]
    if delta < 0 or (delta < 1 and tilted):
        return 3
    return max(1 if delta >= 1.02 else 2, *_needs(recipe))


def _needs(value: Any) -> Iterator[int]:
    """The format of every kind, key and name in a part of a recipe."""
    if isinstance(value, str | Declared):
        yield _NAMES.get(value if isinstance(value, str) else value.kind, LATEST)
    if isinstance(value, tuple):
        for item in value:
            yield from _needs(item)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            if (item := getattr(value, field.name)) != field.default:
                yield _KEYS.get(field.name, LATEST)
                yield from _needs(item)


def of_layout(result: xr.Dataset) -> int:
    """What a result needs, whatever its recipe."""
    method, is_map = result.attrs["method"], "x" in result.coords
    names = {name: str(name).removesuffix(THEORY).removesuffix("_err") for name in result.data_vars}
    known = {name: _AXES[quantity] for name, quantity in names.items() if quantity in _AXES}
    all_axes = set().union(*_AXES.values())
    if (
        not known
        or method not in (("theory",) if is_map else ("gas", "theory", "quantum"))
        or any(all_axes.intersection(result[name].dims).difference(axes) for name, axes in known.items())
        or any(f"{quantity}{OWN_COUNT}" in result for quantity in _AXES)
    ):
        return LATEST
    return 2 if is_map or method == "quantum" or "runs" in (*result.attrs, *result.data_vars) else 1
