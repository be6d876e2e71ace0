"""Pooling the results of independent runs, from their labelled numbers and so across releases."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas.arrays import FloatArray
from fleagas.files import records
from fleagas.files.formats import OWN_COUNT
from fleagas.files.records import Stream
from fleagas.files.results import Groups
from fleagas.moments import Moments
from fleagas.quantities import ENTANGLEMENT, THEORY, measured, quantity_of
from fleagas.recipe import Role, attribute_names
from fleagas.scenario import to_plain

_OF_ONE_RUN = ("batch_size", "format", "swept", *attribute_names(Role.LIMIT).values())
"""The attributes that a pool does not inherit."""
_JUDGED = (*ENTANGLEMENT[:2], "density")
_SQUARES = "_squares"


@dataclass(frozen=True, eq=False)
class Pool:
    streams: tuple[Stream, ...]
    by_count: xr.Dataset
    """The `Moments` of every quantity, with n = 1."""
    by_particles: xr.Dataset
    """Those of a mean over particles with its true n, if every run that holds it had its sums."""
    counts: xr.Dataset
    """For each quantity and bin, the realizations of the runs that hold it."""
    exact: xr.Dataset
    """What is not measured: the bare velocity and the theory, from the latest release."""
    attributes: dict[str, Any]

    @classmethod
    def of(cls, result: xr.Dataset, weights: xr.Dataset | None = None) -> "Pool":
        streams, recipe, arrays = records.streams_of(result), records.recipe_of(result), result.variables
        total, over_particles = sum(stream.realizations for stream in streams), measured("particles")
        # The theory may have widened the axes of the result.
        stored = {} if weights is None else weights.reindex_like(result, fill_value=0).variables
        by_count, by_particles, counts = {}, {}, {}
        for name in (name for name in measured() if name in arrays):
            array, count = arrays[name], _count(arrays, name, total)
            error = arrays[f"{name}_err"].values if f"{name}_err" in arrays else None
            moments = Moments.of_estimates(array.values, error, count, name in over_particles)
            by_count[name], counts[name] = _labelled(moments, array), (array.dims, count)
            if name in stored and error is not None:
                by_particles[name] = _labelled(_weighted(array.values, error, count, stored, name), array)

        attributes = {name: value for name, value in result.attrs.items() if name not in _OF_ONE_RUN}
        attributes |= recipe.attributes(Role.ENSEMBLE, Role.EXTRA)
        return cls(
            streams,
            xr.Dataset(by_count, result.coords),
            xr.Dataset(by_particles, result.coords),
            xr.Dataset(counts, result.coords),
            result[list(filter(_is_exact, result.data_vars))].drop_encoding(),
            attributes | {"scenario": json.dumps(to_plain(recipe.scenario))},
        )

    def __add__(self, other: "Pool") -> "Pool":
        """Of one ensemble, which the caller has checked: its scenario may still differ by rounding."""
        ours, theirs = self.attributes, other.attributes
        checked = ("scenario", *attribute_names(Role.ENSEMBLE).values())
        attributes = {
            name: value
            for name, value in ours.items()
            if name in theirs and (name in checked or np.array_equal(value, theirs[name]))
        }
        attributes |= {name: max(ours[name], theirs[name]) for name in attribute_names(Role.EXTRA).values()}
        unweighted = [
            name for pool in (self, other) for name in pool.by_count if name not in pool.by_particles
        ]
        return Pool(
            self.streams + other.streams,
            _joined(self.by_count, other.by_count, _pooled),
            _joined(self.by_particles, other.by_particles, _pooled).drop_vars(unweighted, errors="ignore"),
            _joined(self.counts, other.counts, np.add),
            max(self.exact, other.exact, key=_authority),
            attributes,
        )

    @property
    def count(self) -> int:
        return sum(stream.realizations for stream in self.streams)

    def result(self) -> xr.Dataset:
        variables: dict[Any, Any] = {}
        for name, array in {**self.by_count.data_vars, **self.by_particles.data_vars}.items():
            moments, axes, words = Moments(*array.values), array.dims[1:], array.attrs.get("long_name", name)
            variables[name] = (axes, moments.mean, array.attrs)
            variables[f"{name}_err"] = (axes, moments.error, {"long_name": f"standard error of the {words}"})
            counts = self.counts.variables[name]
            if np.any((counts.values > 0) & (counts.values < self.count)):
                label = {"long_name": f"realizations behind the {words}"}
                variables[f"{name}{OWN_COUNT}"] = (counts.dims, counts.values.astype(int), label)
        gas = xr.Dataset(variables, self.by_count.coords)
        gas = xr.merge([gas, self.exact], compat="override", join="outer", combine_attrs="override")
        return gas.assign_attrs(
            self.attributes,
            realizations=self.count,
            runs=records.listing(self.streams),
            relative_error=relative_error({name: array.values for name, array in gas.data_vars.items()}),
            version=fleagas.__version__,
        )

    def weights(self) -> xr.Dataset | None:
        moments = {name: Moments(*array.values) for name, array in self.by_particles.data_vars.items()}
        return weights_of(self.by_particles.isel(moment=0), moments) if moments else None

    def error_with(self, estimates: Mapping[str, FloatArray], count: int) -> float:
        """The `relative_error` that one more run would bring, quickly enough to ask after each batch."""
        pooled = dict(estimates)
        for name in (name for name in _JUDGED if name in self.by_count and name in estimates):
            ours = Moments(*self.by_count.variables[name].values)
            if ours.m.shape == estimates[name].shape:
                both = ours.pooled(Moments.of_estimates(estimates[name], estimates[f"{name}_err"], count))
                pooled[name], pooled[f"{name}_err"] = both.mean, both.error
        return relative_error(pooled)


def judged(estimates: Mapping[Any, Any]) -> list[str]:
    """What a run is judged by: the two entropies or, without entanglement, the density."""
    held = [name for name in _JUDGED if np.isfinite(estimates.get(name, np.nan)).any()]
    return [name for name in held if name in ENTANGLEMENT] or held


def relative_error(estimates: Mapping[Any, FloatArray]) -> float:
    """At the peak of what is `judged`, for the worse of the two intervals."""
    errors = []
    for name in judged(estimates):
        mean, error = np.ravel(estimates[name]), np.ravel(estimates[f"{name}_err"])
        peak = np.argmax(np.nan_to_num(mean))
        errors.append(error[peak] / max(mean[peak], 1e-300))
    return float(np.max(errors)) if errors else np.nan


def partly_held(pooled: xr.Dataset, earlier: xr.Dataset | None = None) -> str:
    """A sentence on the variables that only some of the pooled runs hold, or that the `earlier` one lacks."""
    lacking = set() if earlier is None else pooled.keys() - earlier.keys()
    names = [name for name in measured() if f"{name}{OWN_COUNT}" in pooled or name in lacking]
    if not names:
        return ""
    listed = ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"
    return (
        f"only some of the runs hold all of {listed}. "
        f"Each is pooled over those, with its own count as in {names[0]}{OWN_COUNT}"
    )


def weights_of(gas: xr.Dataset, moments: Mapping[Any, Moments]) -> xr.Dataset:
    """What a mean over particles needs beyond a result. A bin with few has no error to give its Σr²."""
    found: dict[Any, Any] = {}
    for name, own in moments.items():
        found[name] = (("moment", *gas[name].dims), np.stack([own.n, own.nn, own.rn]))
        found[f"{name}{_SQUARES}"] = (gas[name].dims, own.rr)
    return xr.Dataset(found, gas[list(moments)].coords)


def stored_weights(result: xr.Dataset, groups: Groups) -> xr.Dataset | None:
    """Those of a file. Release 0.1.0 stored none, but its checkpoints hold them in a row without labels."""
    if "weights" in groups:
        return groups["weights"]
    try:
        rows = groups["checkpoint"]["full_batches"].values + groups["checkpoint"]["last_batch"].values
        start, velocity = 3 * result.sizes["t"], result["velocity"]
        motion = rows[:, start : start + 3 * velocity.size].reshape(5, result.sizes.get("side", 1), 3, -1)
    except (KeyError, ValueError):
        return None
    moments = {
        name: Moments.of_sums(motion[:, :, index].reshape(5, *velocity.shape), result.attrs["realizations"])
        for index, name in enumerate(("velocity", "shift", "wrong_shift"))
    }
    return weights_of(result, moments) if np.allclose(moments["velocity"].m, velocity.fillna(0)) else None


def _count(arrays: Mapping[Any, xr.Variable], name: str, total: int) -> FloatArray:
    """A bin that no particle reached was still measured. One that only fills an axis was not."""
    array = arrays[name]
    held = array.notnull()
    if name in measured("particles"):
        held = held | (arrays["bare_velocity"].notnull() if "bare_velocity" in arrays else True)
    count = arrays[f"{name}{OWN_COUNT}"].fillna(total) if f"{name}{OWN_COUNT}" in arrays else total
    return (held * count).transpose(*array.dims).values.astype(float)


def _weighted(
    mean: FloatArray, error: FloatArray, count: FloatArray, weights: Mapping[Any, xr.Variable], name: str
) -> Moments:
    n, nn, rn = weights[name].values
    if f"{name}{_SQUARES}" in weights:
        rr = weights[f"{name}{_SQUARES}"].values
    else:
        rr = (np.nan_to_num(error) * n) ** 2 * (count - 1) / np.maximum(count, 1)
    return Moments(count, n, nn, np.nan_to_num(mean), rr, rn, particles=n)


def _labelled(moments: Moments, like: xr.Variable) -> xr.Variable:
    return xr.Variable(("moment", *like.dims), np.array(moments, float), like.attrs)


def _pooled(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.array(Moments(*first).pooled(Moments(*second)))


def _joined(first: xr.Dataset, second: xr.Dataset, add: Any) -> xr.Dataset:
    """What only one of them holds, or holds at a place, keeps its numbers."""
    first, second = xr.align(first, second, join="outer", fill_value=0, copy=False)
    ours, theirs = (dict(data.data_vars.variables) for data in (first, second))
    for name in ours.keys() & theirs.keys():
        theirs[name] = ours[name].copy(
            data=add(ours[name].values, theirs[name].transpose(*ours[name].dims).values)
        )
    return xr.Dataset(ours | theirs, {**second.coords.variables, **first.coords.variables})


def _is_exact(name: Any) -> bool:
    quantity = quantity_of(name)
    return str(name).endswith(THEORY) or (quantity is not None and quantity.pooled is None)


def _authority(exact: xr.Dataset) -> tuple[Any, ...]:
    version = [int(part) for part in str(exact.attrs.get("version")).split(".") if part.isdecimal()]
    return any(str(name).endswith(THEORY) for name in exact.data_vars), version, exact.nbytes
