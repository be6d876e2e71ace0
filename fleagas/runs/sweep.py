"""One run for each combination of some parameters."""

import dataclasses
import hashlib
import itertools
import math
import os
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from fleagas import checks
from fleagas.files import results, scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import DEFAULT_STEP, Recipe
from fleagas.results import LONG_NAMES
from fleagas.runs.checkpoints import Checkpoint
from fleagas.runs.simulate import Watcher, run
from fleagas.scenario import KINDS, Scenario
from fleagas.theory.predict import predict

if TYPE_CHECKING:
    from distributed import Client

MAX_POINTS = 10_000
MAX_NAME = 120
"""Two cells with all their digits would pass the 255 bytes that a file's name may have."""


def sweep(
    scenario: Scenario,
    values: Mapping[str, Iterable[Any]],
    *,
    realizations: int | None = None,
    seed: int = 0,
    rule: str = "crossing",
    workers: int | None = None,
    step: float = DEFAULT_STEP,
    target_error: float | None = None,
    timeout: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: "Client | None" = None,
) -> xr.Dataset:
    """Simulate and predict every combination of `values`, such as ``{"delta": [2, 3], "theta": [0, 0.5]}``.

    The keys are those of a scenario file, or any unique ending of one. The other arguments are those of
    `simulate` and hold for each point, but `checkpoint` is a folder, which gets a file for each point.

    Returns
    -------
    xarray.Dataset
        The gas, and the theory as ``NAME_theory``, with one more dimension for each key.
    """
    grid = Grid.of(Recipe(scenario, seed, rule, realizations, step, target_error, timeout), values)
    if checkpoint is not None:
        Path(checkpoint).mkdir(parents=True, exist_ok=True)

    def run_point(name: str, recipe: Recipe) -> xr.Dataset:
        file = None if checkpoint is None else Checkpoint.continuing(Path(checkpoint, f"{name}.nc"))
        return run_with_theory(recipe, workers, client, file)

    return grid.run(run_point)


def run_with_theory(
    recipe: Recipe,
    workers: int | None,
    client: "Client | None",
    checkpoint: Checkpoint | None,
    watch: Watcher = lambda recipe, tally: None,
) -> xr.Dataset:
    """The gas and the theory, as a file holds them. The gas is worth having even where the theory fails."""
    try:
        theory = predict(recipe.scenario)
    except checks.SolverError as error:
        warnings.warn(f"the result has no theory. {error}", stacklevel=2)
        theory = None
    if checkpoint:
        checkpoint.theory = theory
    return results.joined(run(recipe, workers, client, checkpoint, watch), theory)


@dataclasses.dataclass(frozen=True)
class Grid:
    coordinates: dict[str, list[Any]]
    points: dict[str, Recipe]
    """By a name that suits a file, with the last dimension varying fastest."""

    @classmethod
    def of(cls, recipe: Recipe, values: Mapping[str, Iterable[Any]]) -> "Grid":
        """Every point is checked now, so that a bad one does not end the sweep after hours."""
        if not isinstance(values, Mapping) or not values:
            raise checks.refusal("values", values, 'keys with their values, such as {"delta": [2, 3]}')
        axes = {key: _listed(key, items) for key, items in values.items()}
        if (size := math.prod(map(len, axes.values()))) > MAX_POINTS:
            raise ValueError(f"this sweep has {size:,} points, and at most {MAX_POINTS:,} are allowed")

        dimensions = {key: _dimension(key) for key in axes}
        labels: dict[str, dict[int, Any]] = {dimension: {} for dimension in dimensions.values()}
        points = {}
        for combination in itertools.product(*map(enumerate, axes.values())):
            changes = {key: value for key, (_, value) in zip(axes, combination, strict=True)}
            point, words = scenarios.changed(recipe, changes), []
            for (key, dimension), (index, given) in zip(dimensions.items(), combination, strict=True):
                label = labels[dimension].setdefault(index, _label(given, scenarios.value_of(point, key)))
                words.append(f"{dimension}={_spelled(label)}")
            name = _file_name(words)
            if name in points:
                raise ValueError(f"the point {name} comes twice: give each key and each value once")
            points[name] = point

        for name, point in points.items():
            try:
                Ensemble(point.scenario, point.rule, point.step)
            except ValueError as error:
                raise type(error)(f"at {name}: {error}") from None
        return cls({dimension: list(found.values()) for dimension, found in labels.items()}, points)

    def run(self, run_point: Callable[[str, Recipe], xr.Dataset]) -> xr.Dataset:
        """Stack the points. Where their times or rays differ, each has NaN at those of the others."""
        layers = [_with_record(run_point(name, recipe)) for name, recipe in self.points.items()]
        shared = {
            name: value
            for name, value in layers[0].attrs.items()
            if all(layer.attrs.get(name) == value for layer in layers)
        }
        for dimension, labels in reversed(self.coordinates.items()):
            axis, size = xr.DataArray(np.array(labels), dims=dimension, name=dimension), len(labels)
            layers = [
                xr.concat(layers[i : i + size], axis, "all", join="outer")
                for i in range(0, len(layers), size)
            ]
        return layers[0].drop_attrs(deep=False).assign_attrs(shared, swept=" ".join(self.coordinates))


def _listed(key: str, items: Iterable[Any]) -> list[Any]:
    is_list = isinstance(items, Iterable) and not isinstance(items, str)
    listed = list(itertools.islice(items, MAX_POINTS + 1)) if is_list else []
    if not listed:
        raise checks.refusal(f"the values of {key}", items, "a list of at least one")
    return [item.tolist() if isinstance(item, np.ndarray | np.generic) else item for item in listed]


def _dimension(key: str) -> str:
    name = re.sub(r"\W+", "_", str(key))
    return f"state_{name}" if name in LONG_NAMES else name  # the density of rods, and the profile


def _file_name(words: list[str]) -> str:
    name = ",".join(re.sub(r"[^\w.=+-]+", "_", word).replace("=_", "=").strip("_") for word in words)
    digest = hashlib.sha256(name.encode()).hexdigest()[:16]
    return name if len(name) <= MAX_NAME else f"{name[:MAX_NAME]}~{digest}"


def _label(given: Any, value: Any) -> Any:
    """A number as itself, and anything else as text, such as ``junction(left=neel, right=dimer)``."""
    if isinstance(given, str) and isinstance(value, dict):
        return value["kind"]  # its fields are the defaults, or other dimensions
    return value if isinstance(value, int | float) else _spelled(value)


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        fields = [
            field for field in dataclasses.fields(KINDS[value["kind"]]) if value[field.name] != field.default
        ]
        settings = ", ".join(f"{field.name}={_spelled(value[field.name])}" for field in fields)
        return f"{value['kind']}({settings})" if settings else value["kind"]
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    return f"{value:.12g}" if isinstance(value, float) else str(value).lower()


def _with_record(result: xr.Dataset) -> xr.Dataset:
    """The attributes that differ between points become variables."""
    record = {name: result.attrs[name] for name in ("stopped_by", "relative_error")}
    record |= {"realizations_done": result.realizations, "recipe": scenarios.dumps(results.recipe_of(result))}
    attributes = {name: value for name, value in result.attrs.items() if name not in record}
    return result.drop_attrs(deep=False).assign(record).assign_attrs(attributes)
