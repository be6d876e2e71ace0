"""Putting the gas and the theory on an equal footing."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline

import fleagas as fg
from fleagas.arrays import FloatArray
from fleagas.models.base import Macrostate
from fleagas.results import RAPIDITY_BINS


class Comparison(NamedTuple):
    scenario: fg.Scenario
    gas: xr.Dataset
    theory: xr.Dataset

    @property
    def size(self) -> float:
        """ℓ, the length of the first interval."""
        return self.scenario.a1[1] - self.scenario.a1[0]

    def excess(self, name: str) -> xr.DataArray:
        return self.gas[name] - self.theory[name]


def compare(scenario: fg.Scenario, realizations: int, rule: str = "crossing", seed: int = 1) -> Comparison:
    return Comparison(scenario, fg.simulate(scenario, realizations, seed, rule), fg.predict(scenario))


def in_bins(bulk: Macrostate, values: FloatArray) -> FloatArray:
    """The integral over each rapidity bin of a result, for the reported strings."""
    model = bulk.model
    integral = CubicSpline(model.grid.nodes, values[: model.reported_strings], axis=1).antiderivative()
    return np.diff(integral(np.linspace(-1, 1, RAPIDITY_BINS + 1) * model.max_rapidity))


def binned_velocity(bulk: Macrostate) -> FloatArray:
    """∫ρv / ∫ρ over each bin. The gas measures this, while `predict` gives v at the bin's middle."""
    return in_bins(bulk, bulk.density * bulk.velocities) / in_bins(bulk, bulk.density)


def bin_weights(bulk: Macrostate) -> FloatArray:
    """The share of each string's particles that lies in each bin."""
    counts = in_bins(bulk, bulk.density)
    return counts / counts.sum(axis=1, keepdims=True)
