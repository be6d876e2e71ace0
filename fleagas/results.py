"""The shape of a result, which the theory and the gas share."""

import json
import math
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas.arrays import FloatArray
from fleagas.models.base import Model, on_one_axis, string_column
from fleagas.scenario import Scenario, to_plain

RAPIDITY_BINS = 64
RAYS_PER_SIDE = 40

ENTANGLEMENT = ("entropy_a1", "entropy_a2", "mutual_information")
MOTION = ("velocity", "shift", "wrong_shift")
PROFILES = ("density", "energy", "magnetization")

AXES = ("t", "side", "string", "rapidity", "zeta")
THEORY = "_theory"
"""The ending of the theory's variables, where they stand beside those of the gas."""

LONG_NAMES = {
    "entropy_a1": "entanglement entropy of A1",
    "entropy_a2": "entanglement entropy of A2",
    "mutual_information": "mutual information of A1 and A2",
    "velocity": "dressed velocity",
    "bare_velocity": "bare velocity",
    "shift": "shift per unit time from all collisions",
    "wrong_shift": "shift per unit time from partners that bare and dressed velocities order differently",
    "density": "particles per unit length",
    "energy": "energy per unit length",
    "magnetization": "magnetization per site",
    "cut_entropy": "entanglement entropy across a cut",
}


def axes_of(name: Hashable) -> tuple[str, ...]:
    """The axes of a quantity, its error or its theory, before anything is selected."""
    quantity = str(name).removesuffix(THEORY).removesuffix("_err")
    return {
        **dict.fromkeys(ENTANGLEMENT, ("t",)),
        **dict.fromkeys(MOTION, ("side", "string", "rapidity")),
        **dict.fromkeys(PROFILES, ("zeta",)),
        "bare_velocity": ("string", "rapidity"),
    }.get(quantity, ())


def times(scenario: Scenario) -> FloatArray:
    return np.append(decimal(np.linspace(0, scenario.t_max, scenario.frames + 1)[:-1]), scenario.t_max)


def decimal(values: FloatArray) -> FloatArray:
    """What is a short decimal but for rounding, as that decimal: ``sel`` cannot find 500.00000000000006."""
    short = np.reshape([float(f"{value:.12g}") for value in np.ravel(values)], np.shape(values))
    return np.where(np.abs(short - values) <= 4 * np.spacing(np.abs(values)), short, values)


def with_decimal_times(result: xr.Dataset) -> xr.Dataset:
    """With the times of `times`, where an earlier release stored them as they were rounded."""
    if "t" not in result.coords or (stored := result["t"].variable).dtype != float:
        return result
    tidy = decimal(stored.values)
    if np.array_equal(tidy, stored):
        return result
    with suppress(KeyError, TypeError, ValueError):
        tidy = np.where(stored.values == json.loads(result.attrs["scenario"])["t_max"], stored, tidy)
    result = result.assign_coords(t=(stored.dims, tidy, stored.attrs))
    if "t" not in result.dims or result.indexes["t"].is_unique:
        return result
    # A sweep over t_max or frames had one time in two roundings, and each point has only one of them.
    return result.drop_duplicates("t").assign(
        {name: array.groupby("t").first() for name, array in result.data_vars.items() if "t" in array.dims}
    )


def rapidities(model: Model, bins: int = RAPIDITY_BINS) -> FloatArray:
    """The middles of equal bins."""
    return model.max_rapidity * (2 * np.arange(bins) + 1 - bins) / bins


def light_speed(scenario: Scenario) -> float:
    return max(bulk.max_velocity for bulk in scenario.bulks())


def rays(speed: float) -> FloatArray:
    """Evenly spaced ζ = x/t that span a light cone. For the XXZ chain they are the multiples of 0.05."""
    return np.arange(-RAYS_PER_SIDE, RAYS_PER_SIDE + 1) * 2 * math.ceil(speed / 2) / RAYS_PER_SIDE


def spin_sign(scenario: Scenario) -> float | None:
    """What turns 1/2 − Σ n∫ρₙ into Sᶻ, or None where there is no profile to give.

    For Δ ≥ 1 the densities fix only the size of the spin, so they cannot say where two directions meet.
    """
    bulks = scenario.bulks()
    if bulks[0].magnetization is None or not on_one_axis(bulks):
        return None
    shares = [(bulk.magnetization or 0.0) / bulk.polarization for bulk in bulks if bulk.polarization] or [1.0]
    return None if min(shares) < 0 < max(shares) else shares[0]


def dataset(scenario: Scenario, values: dict[str, FloatArray], **attributes: Any) -> xr.Dataset:
    """Label arrays. `values` holds the quantities above, and may hold a NAME_err for each."""
    model, junction = scenario.model, len(scenario.sides) == 2
    strings, rapidity = string_column(model.reported_strings), rapidities(model)
    variables = {}
    for name, array in (values | {"bare_velocity": model.bare_velocity(strings, rapidity)}).items():
        quantity = name.removesuffix("_err")
        label = ("" if name == quantity else "standard error of the ") + LONG_NAMES[quantity]
        variables[name] = xr.Variable(axes_of(name), np.array(array), {"long_name": label})

    coordinates = {
        "t": times(scenario),
        "side": ["left", "right"][: len(scenario.sides)],
        "string": strings[:, 0],
        "rapidity": rapidity,
        "zeta": rays(light_speed(scenario)),
    }
    result = xr.Dataset(variables, coordinates, _attributes(scenario, **attributes))
    return result if junction else result.squeeze("side", drop=True)


def map_dataset(scenario: Scenario, x: FloatArray, maps: dict[str, FloatArray]) -> xr.Dataset:
    """Label the theory's arrays over time and position."""
    variables = {name: (("t", "x"), array, {"long_name": LONG_NAMES[name]}) for name, array in maps.items()}
    return xr.Dataset(variables, {"t": times(scenario), "x": x}, _attributes(scenario, method="theory"))


def _attributes(scenario: Scenario, **others: Any) -> dict[str, Any]:
    return {"scenario": json.dumps(to_plain(scenario)), **others, "version": fleagas.__version__}
