"""The shape of a result, which the theory and the gas share."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas.arrays import FloatArray
from fleagas.models.base import Model, string_column
from fleagas.quantities import BY_CHARGE, BY_STRING, COEFFICIENTS, MODES, QUANTITIES, axes_of
from fleagas.scenario import Scenario, to_plain

RAPIDITY_BINS = 64
RAYS_PER_SIDE = 40

AXES = ("t", "side", "string", "rapidity", "zeta")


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


def dataset(scenario: Scenario, values: dict[str, FloatArray], **attributes: Any) -> xr.Dataset:
    """Label arrays. `values` holds quantities by name, and may hold a NAME_err for each."""
    model, junction = scenario.model, len(scenario.sides) == 2
    strings, rapidity = string_column(model.reported_strings), rapidities(model)
    variables = {}
    for name, array in (values | {"bare_velocity": model.bare_velocity(strings, rapidity)}).items():
        quantity = name.removesuffix("_err")
        label = ("" if name == quantity else "standard error of the ") + QUANTITIES[quantity].long_name
        variables[name] = xr.Variable(axes_of(name), np.array(array), {"long_name": label})

    coordinates = {
        "t": times(scenario),
        "side": ["left", "right"][: len(scenario.sides)],
        "string": strings[:, 0],
        "rapidity": rapidity,
        "zeta": rays(light_speed(scenario)),
    }
    result = xr.Dataset(variables, coordinates, recorded(scenario, **attributes))
    return result if junction else result.squeeze("side", drop=True)


def map_dataset(scenario: Scenario, x: FloatArray, maps: dict[str, FloatArray]) -> xr.Dataset:
    """Label the theory's arrays over time and position."""
    variables = {
        name: (("t", "x"), array, {"long_name": QUANTITIES[name].long_name}) for name, array in maps.items()
    }
    return xr.Dataset(variables, {"t": times(scenario), "x": x}, recorded(scenario, method="theory"))


def modes_dataset(scenario: Scenario, x: float, t: float, values: dict[str, FloatArray]) -> xr.Dataset:
    """Label the arrays of `MODES` at one point."""
    nodes, weights = scenario.model.grid
    variables = {
        name: (BY_STRING, np.array(array), {"long_name": MODES[name].long_name})
        for name, array in values.items()
    }
    coordinates = {
        "string": string_column(len(values["density"]))[:, 0],
        "rapidity": nodes.copy(),
        "weight": ("rapidity", weights.copy(), {"long_name": "weight in an integral over rapidity"}),
    }
    return xr.Dataset(variables, coordinates, recorded(scenario, method="modes", x=x, t=t))


def matrix_dataset(scenario: Scenario, matrices: dict[str, FloatArray], reasons: Sequence[str]) -> xr.Dataset:
    """Label the arrays of `COEFFICIENTS`. `reasons` say why some of their numbers are missing."""
    names = [charge.name for charge in scenario.model.charges]
    variables = {
        name: (BY_CHARGE, matrix, {"long_name": COEFFICIENTS[name].long_name})
        for name, matrix in matrices.items()
    }
    absent = {"absent": " ".join(reasons)} if reasons else {}
    attributes = recorded(scenario, method="transport", **absent)
    return xr.Dataset(variables, {"charge": names, "other": names}, attributes)


def recorded(scenario: Scenario, **others: Any) -> dict[str, Any]:
    return {"scenario": json.dumps(to_plain(scenario)), **others, "version": fleagas.__version__}
