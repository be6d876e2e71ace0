"""The results of a sweep's points as one dataset, and that dataset as its points again."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas.files import results, scenarios
from fleagas.runs.pooling import listing, runs_of
from fleagas.scenario import to_plain

RECORD = ("stopped_by", "relative_error", "realizations_done", "recipe", "runs")
"""The variables that describe each point."""


def stacked(points: list[xr.Dataset], coordinates: dict[str, list[Any]]) -> xr.Dataset:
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


def swept(result: xr.Dataset) -> dict[str, list[Any]]:
    """The coordinates of the sweep that a result holds, if it holds one."""
    dimensions = result.attrs.get("swept", "").split()
    return {name: result[name].values.tolist() for name in dimensions if name in result.dims}


def points(result: xr.Dataset) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """The place of each point, with its result as that of a run. A single run is its own only point."""
    if "swept" not in result.attrs:
        yield {}, result
        return
    coordinates = swept(result)
    bare = result.drop_vars(result.attrs["swept"].split(), errors="ignore")
    for indices in itertools.product(*(range(len(labels)) for labels in coordinates.values())):
        place = dict(zip(coordinates, indices, strict=True))
        yield {name: coordinates[name][i] for name, i in place.items()}, _without_record(bare.isel(place))


def _with_record(result: xr.Dataset, with_runs: bool) -> xr.Dataset:
    """The attributes that differ between points become variables."""
    record = {name: result.attrs[name] for name in ("stopped_by", "relative_error")}
    record["realizations_done"] = result.attrs["realizations"]
    record["recipe"] = scenarios.dumps(results.recipe_of(result))
    if with_runs:
        record["runs"] = listing(runs_of(result))
    attributes = {name: value for name, value in result.attrs.items() if name not in record}
    return result.drop_attrs(deep=False).assign(record).assign_attrs(attributes)


def _without_record(point: xr.Dataset) -> xr.Dataset:
    recipe = results.recipe_of(point)
    attributes = {
        "scenario": json.dumps(to_plain(recipe.scenario)),
        "requested_step": recipe.step,
        **{name: getattr(recipe, name) for name in ("rule", "realizations", *scenarios.LATER_KEYS)},
    }
    attributes |= {"runs": point["runs"].item()} if "runs" in point else {"seed": recipe.seed}
    if len(recipe.scenario.sides) == 1 and "side" in point.dims:
        point = point.isel(side=0, drop=True)
    point = point.drop_vars(RECORD, errors="ignore").assign_attrs(attributes)
    del point.attrs["swept"]
    return point
