"""The results of a sweep's points as one dataset, and that dataset as its points again."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas.files import records, results, scenarios
from fleagas.recipe import Role
from fleagas.scenario import to_plain

RECORD = ("stopped_by", "relative_error", "realizations_done", "recipe", "runs")
"""The variables that describe each point."""


def combined(points: list[xr.Dataset], coordinates: dict[str, list[Any]]) -> xr.Dataset:
    """The last dimension varies fastest. Where their axes differ, points have NaN at each other's places."""
    mixed = any("runs" in point.attrs or point.attrs["version"] != fleagas.__version__ for point in points)
    layers = [_with_record(point, mixed) for point in points]
    shared = {
        name: value
        for name, value in layers[0].attrs.items()
        if all(np.array_equal(layer.attrs.get(name), value) for layer in layers)  # type: ignore[arg-type]
    }
    for dimension, labels in reversed(coordinates.items()):
        axis, size = xr.DataArray(np.array(labels), dims=dimension, name=dimension), len(labels)
        layers = [
            xr.concat(layers[i : i + size], axis, "all", join="outer") for i in range(0, len(layers), size)
        ]
    attributes = shared | {"version": fleagas.__version__, "swept": " ".join(coordinates)}
    return results.joined(layers[0].drop_attrs(deep=False).assign_attrs(attributes), None)


def places(result: xr.Dataset) -> dict[tuple[Any, ...], dict[str, int]]:
    """The indices of each point, by its values in the order of `records.swept`."""
    coordinates = records.swept(result)
    indices = itertools.product(*(range(len(labels)) for labels in coordinates.values()))
    return {
        values: dict(zip(coordinates, place, strict=True))
        for values, place in zip(itertools.product(*coordinates.values()), indices, strict=True)
    }


def points(result: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """The values of each point, with its result as that of a run. A single run is its own only point."""
    if "swept" not in result.attrs:
        yield {}, result
        return
    bare = result.drop_vars(result.attrs["swept"].split(), errors="ignore")
    for values, place in places(result).items():
        yield dict(zip(place, values, strict=True)), _without_record(bare.isel(place))


def _with_record(result: xr.Dataset, with_runs: bool) -> xr.Dataset:
    """The attributes that differ between points become variables."""
    record = {name: result.attrs[name] for name in ("stopped_by", "relative_error")}
    record["realizations_done"] = result.attrs["realizations"]
    record["recipe"] = scenarios.dumps(records.recipe_of(result))
    if with_runs:
        record["runs"] = records.listing(records.streams_of(result))
    attributes = {name: value for name, value in result.attrs.items() if name not in record}
    return result.drop_attrs(deep=False).assign(record).assign_attrs(attributes)


def _without_record(point: xr.Dataset) -> xr.Dataset:
    recipe = records.recipe_of(point)
    attributes = {"scenario": json.dumps(to_plain(recipe.scenario)), "realizations": recipe.realizations}
    attributes |= recipe.attributes(Role.ENSEMBLE, Role.EXTRA)
    attributes |= {"runs": point["runs"].item()} if "runs" in point else {"seed": recipe.seed}
    if len(recipe.scenario.sides) == 1 and "side" in point.dims:
        point = point.isel(side=0, drop=True)
    point = point.drop_vars(RECORD, errors="ignore").assign_attrs(attributes)
    del point.attrs["swept"]
    return point
