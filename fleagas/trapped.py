"""The start of a cloud and the shape of its result, which the theory and the gas share."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from fleagas import checks, results
from fleagas.arrays import FloatArray
from fleagas.models.bose import LiebLiniger
from fleagas.models.bose.cloud import Start, start_of
from fleagas.quantities import QUANTITIES as DECLARED
from fleagas.quantities import quantity_of
from fleagas.scenario import Scenario

PROFILES = ("density", "energy", "particle_current")
QUANTITIES = (*PROFILES, "rapidity_density")
BINS_PER_SIDE = {"x": 80, "rapidity": 40}
ROUND_WIDTHS = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def start(scenario: Scenario) -> Start:
    assert isinstance(scenario.model, LiebLiniger)
    assert scenario.cloud
    return start_of(scenario.model.coupling, scenario.cloud)


def axes(scenario: Scenario) -> dict[str, FloatArray]:
    """The times, and the middles of equal bins that hold the cloud at all of them."""
    found = {"t": results.times(scenario)}
    for (axis, bins), width in zip(BINS_PER_SIDE.items(), _widths(scenario), strict=True):
        found[axis] = results.decimal(width * np.arange(-bins, bins + 1))
    return found


@lru_cache(256)
def _widths(scenario: Scenario) -> tuple[float, ...]:
    """Round numbers, so that ``sel`` finds a bin and rounding cannot move one."""

    def rounded_up(width: float) -> float:
        decade = 10.0 ** math.floor(math.log10(width))
        return decade * next(digits for digits in ROUND_WIDTHS if digits * decade >= width)

    reaches = start(scenario).reach(scenario.trap, scenario.t_max)
    return tuple(
        rounded_up(reach / bins) for reach, bins in zip(reaches, BINS_PER_SIDE.values(), strict=True)
    )


def axes_of(name: str) -> tuple[str, ...]:
    return ("t", "x") if name in PROFILES else DECLARED[name].axes


def dataset(
    scenario: Scenario, values: dict[str, FloatArray], coordinates: dict[str, FloatArray], **attributes: Any
) -> xr.Dataset:
    """Label arrays. `values` holds quantities by name, and may hold a NAME_err for each."""
    variables = {}
    for name, array in values.items():
        quantity = quantity_of(name)
        assert quantity
        label = ("" if name == quantity.name else "standard error of the ") + quantity.long_name
        variables[name] = xr.Variable(axes_of(quantity.name), array, {"long_name": label})
    used = {
        axis: coordinates[axis] for axis in coordinates if any(axis in one.dims for one in variables.values())
    }
    return xr.Dataset(variables, used, results.recorded(scenario, **attributes))


def no_fluctuations() -> checks.Refusal:
    return checks.Refusal("fluctuations", True, "False for a cloud", hint="They belong to a steady state")
