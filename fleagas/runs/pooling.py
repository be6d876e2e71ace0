"""Pooling the results of independent runs, from their labelled numbers and so across releases.

Every quantity is a mean m = Σy/Σn over realizations. For the velocities and shifts, n counts the particles
in a bin, and for the rest it is 1. With the residual r = y − m n, six moments of a bin pool without loss:
the count of realizations, Σn, Σn², m, Σr² and Σrn.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas.arrays import FloatArray
from fleagas.files import results as files
from fleagas.files.scenarios import LATER_KEYS
from fleagas.quantities import ENTANGLEMENT, MOTION, THEORY, measured
from fleagas.scenario import to_plain

_OF_ONE_RUN = ("batch_size", "target_realizations", "target_error", "timeout", "format", "swept")
"""The attributes that a pool does not inherit."""
_IDENTITY = ("scenario", "requested_step", *LATER_KEYS)
"""Checked before pooling, and equal but for rounding."""
_JUDGED = (*ENTANGLEMENT[:2], "density")


@dataclass(frozen=True)
class Run:
    """The realizations that one stream of random numbers gave."""

    seed: int
    continuation: int
    """0 for the seed's own stream, and from 1 on for those that no seed reaches."""
    realizations: int
    version: str


def runs_of(gas: xr.Dataset) -> tuple[Run, ...]:
    attributes = gas.attrs
    if "runs" in attributes:
        return tuple(Run(**run) for run in json.loads(attributes["runs"]))
    return (Run(int(attributes["seed"]), 0, int(attributes["realizations"]), attributes.get("version", "")),)


def listing(runs: tuple[Run, ...]) -> str:
    return json.dumps([asdict(run) for run in runs])


@dataclass(frozen=True, eq=False)
class Pool:
    runs: tuple[Run, ...]
    by_count: xr.Dataset
    """The moments of every quantity, with n = 1."""
    by_particles: xr.Dataset | None
    """Those of the velocities and shifts with their true n, if every run had its sums."""
    exact: xr.Dataset
    """The bare velocity and the theory, from the latest release."""
    attributes: dict[str, Any]

    @classmethod
    def of(cls, result: xr.Dataset, weights: xr.Dataset | None = None) -> "Pool":
        runs, recipe = runs_of(result), files.recipe_of(result)
        count = sum(run.realizations for run in runs)

        def moments(names: tuple[str, ...], weights: Mapping[Any, Any]) -> xr.Dataset:
            arrays, found = result.variables, {}
            for name in (name for name in names if name in arrays):
                error = arrays[f"{name}_err"].values if f"{name}_err" in arrays else None
                values = _moments(arrays[name].values, error, count, weights.get(name))
                found[name] = (("moment", *arrays[name].dims), values, arrays[name].attrs)
            return xr.Dataset(found, result.coords)

        # The theory may have widened the axes of the result.
        widened = None if weights is None else weights.reindex_like(result, fill_value=0)
        attributes = {name: value for name, value in result.attrs.items() if name not in _OF_ONE_RUN}
        attributes |= {name: getattr(recipe, name) for name in LATER_KEYS}
        exact = [name for name in result.data_vars if name == "bare_velocity" or str(name).endswith(THEORY)]
        return cls(
            runs,
            moments(measured(), {}),
            None if widened is None else moments(MOTION, {k: v.values for k, v in widened.variables.items()}),
            result[exact].drop_encoding(),
            attributes | {"scenario": json.dumps(to_plain(recipe.scenario))},
        )

    def __add__(self, other: "Pool") -> "Pool":
        ours, theirs = self.by_particles, other.by_particles
        shared = self.attributes.keys() & other.attributes.keys()
        attributes = {
            name: value
            for name, value in self.attributes.items()
            if name in shared and (name in _IDENTITY or np.array_equal(value, other.attributes[name]))
        }
        return Pool(
            self.runs + other.runs,
            _sum(self.by_count, other.by_count),
            None if ours is None or theirs is None else _sum(ours, theirs),
            max(self.exact, other.exact, key=_authority),
            attributes,
        )

    @property
    def count(self) -> int:
        return sum(run.realizations for run in self.runs)

    def result(self) -> xr.Dataset:
        moments = self.by_count if self.by_particles is None else self.by_count.assign(self.by_particles)
        variables: dict[Any, Any] = {}
        for name, array in moments.data_vars.items():
            mean, error = _estimate(array.values)
            label = {"long_name": f"standard error of the {array.attrs.get('long_name', name)}"}
            variables |= {
                name: (array.dims[1:], mean, array.attrs),
                f"{name}_err": (array.dims[1:], error, label),
            }
        gas = xr.merge([xr.Dataset(variables, moments.coords), self.exact], compat="override", join="outer")
        return gas.assign_attrs(
            self.attributes,
            realizations=self.count,
            runs=listing(self.runs),
            relative_error=relative_error({name: array.values for name, array in gas.data_vars.items()}),
            version=fleagas.__version__,
        )

    def weights(self) -> xr.Dataset | None:
        """Σn, Σn² and Σrn of the velocities and shifts: what pooling them needs beyond a result."""
        return None if self.by_particles is None else self.by_particles.isel(moment=[1, 2, 5])

    def error_with(self, estimates: Mapping[str, FloatArray], count: int) -> float:
        """The `relative_error` that one more run would bring, quickly enough to ask after each batch."""
        pooled = dict(estimates)
        for name in (name for name in _JUDGED if name in self.by_count and name in estimates):
            ours = self.by_count.variables[name].values
            theirs = _moments(estimates[name], estimates[f"{name}_err"], count)
            if ours.shape == theirs.shape:
                pooled[name], pooled[f"{name}_err"] = _estimate(_pooled(ours, theirs))
        return relative_error(pooled)


def relative_error(estimates: Mapping[Any, FloatArray]) -> float:
    """At the peak of S, for the worse of the two intervals. Without entanglement, at that of the density."""
    held = [name for name in _JUDGED if np.isfinite(estimates.get(name, np.nan)).any()]
    errors = []
    for name in [name for name in held if name in ENTANGLEMENT] or held:
        mean, error = np.ravel(estimates[name]), np.ravel(estimates[f"{name}_err"])
        peak = np.argmax(np.nan_to_num(mean))
        errors.append(error[peak] / max(mean[peak], 1e-300))
    return float(np.max(errors)) if errors else np.nan


def weights_from(gas: xr.Dataset, sums: Mapping[str, FloatArray]) -> xr.Dataset:
    """`Pool.weights`, from the rows Σy, Σn, Σy², Σn² and Σyn of each quantity."""
    found = {}
    for name in MOTION:
        y, n, _, nn, yn = sums[name].reshape(5, *gas[name].shape)
        found[name] = (("moment", *gas[name].dims), np.stack([n, nn, yn - nn * y / np.where(n, n, 1)]))
    return xr.Dataset(found, gas[list(MOTION)].coords)


def stored_weights(result: xr.Dataset, groups: files.Groups) -> xr.Dataset | None:
    """Those of a file. Release 0.1.0 stored none, but its checkpoints hold them in a row without labels."""
    if "weights" in groups:
        return groups["weights"]
    try:
        rows = groups["checkpoint"]["full_batches"].values + groups["checkpoint"]["last_batch"].values
        start, velocity = 3 * result.sizes["t"], result["velocity"]
        motion = rows[:, start : start + 3 * velocity.size].reshape(5, result.sizes.get("side", 1), 3, -1)
    except (KeyError, ValueError):
        return None
    y, n = motion[:2, :, 0].reshape(2, -1)
    if not np.allclose(y, n * np.nan_to_num(velocity.values.ravel())):
        return None
    return weights_from(result, {name: motion[:, :, index] for index, name in enumerate(MOTION)})


def _moments(
    mean: FloatArray, error: FloatArray | None, count: int, weights: FloatArray | None = None
) -> FloatArray:
    """A bin that one realization alone reached has no error. It is one observation, of its run's weight."""
    if weights is None:
        counts = n = count * np.isfinite(mean)
        nn, rn = n if error is None else np.where(np.isnan(error), n**2.0, n), 0 * n
    else:
        (n, nn, rn), counts = weights, np.full(np.shape(mean), count)
    variance = np.where(n, np.nan, 0) if error is None else np.nan_to_num(error) ** 2
    return np.array([counts, n, nn, np.nan_to_num(mean), variance * n * n * (count - 1) / count, rn], float)


def _pooled(first: FloatArray, second: FloatArray) -> FloatArray:
    """About a mean lower by d, r becomes r + d n."""
    count, n, nn = first[:3] + second[:3]
    mean = first[3] + (second[3] - first[3]) * (second[1] / np.where(n, n, 1))
    rr = rn = 0.0
    for _, _, own_nn, own_mean, own_rr, own_rn in (first, second):
        d = own_mean - mean
        rr, rn = rr + own_rr + 2 * d * own_rn + d * d * own_nn, rn + own_rn + d * own_nn
    return np.array([count, n, nn, mean, rr, rn])


def _estimate(moments: FloatArray) -> tuple[FloatArray, FloatArray]:
    count, n, nn, mean, rr, _ = moments
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.sqrt(np.maximum(rr, 0) * count / (count - 1)) / n
    return np.where(n, mean, np.nan), np.where(nn < n * n * (1 - 1e-12), error, np.nan)


def _sum(first: xr.Dataset, second: xr.Dataset) -> xr.Dataset:
    """What only one release measured, or measured at a place, keeps that release's numbers."""
    first, second = xr.align(first, second, join="outer", fill_value=0, copy=False)
    ours, theirs = (dict(data.data_vars.variables) for data in (first, second))
    for name in ours.keys() & theirs.keys():
        pooled = _pooled(ours[name].values, theirs[name].transpose(*ours[name].dims).values)
        theirs[name] = ours[name].copy(data=pooled)
    return xr.Dataset(ours | theirs, first.coords)


def _authority(exact: xr.Dataset) -> tuple[Any, ...]:
    version = [int(part) for part in str(exact.attrs.get("version")).split(".") if part.isdecimal()]
    return any(str(name).endswith(THEORY) for name in exact.data_vars), version, exact.nbytes
