"""One run for each combination of some parameters."""

import dataclasses
import hashlib
import itertools
import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from fleagas import checks
from fleagas.files import atomic, results, scenarios, sweeps
from fleagas.gas.ensemble import Ensemble
from fleagas.quantities import QUANTITIES
from fleagas.recipe import DEFAULT_STEP, Recipe, Role
from fleagas.runs.checkpoints import Checkpoint
from fleagas.runs.progress import Progress, Watcher
from fleagas.runs.simulate import run
from fleagas.scenario import Scenario
from fleagas.theory.predict import predict

if TYPE_CHECKING:
    from distributed import Client

MAX_POINTS = 10_000
MAX_EMPTY_BYTES = 10**9
"""In the gas alone. With the theory, putting the points together takes about four times that."""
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
    births: str = "random",
    fineness: float = 1.0,
    fluctuations: bool = False,
    progress: bool | None = None,
) -> xr.Dataset:
    """Simulate and predict every combination of `values`, such as ``{"delta": [2, 3], "theta": [0, 0.5]}``.

    The keys are those of a scenario file, or any unique ending of one. The other arguments are those of
    `simulate` and hold for each point, but `checkpoint` is a folder, which gets a file for each point.

    Returns
    -------
    xarray.Dataset
        The gas, and the theory as ``NAME_theory``, with one more dimension for each key.
    """
    plan = Plan.of(Recipe.among(locals()), values)
    shown, done = Progress(progress), itertools.count()
    folder = None if checkpoint is None else _folder(checkpoint)

    def run_point(name: str, recipe: Recipe) -> xr.Dataset:
        number, count = next(done), len(plan.points)
        with Checkpoint.continuing(folder / f"{name}.nc" if folder else None) as file:
            theory = theory_if_solved(recipe)
            watch = shown.watcher(f"{number + 1}/{count} {name}", number, count)
            return run_beside(theory, recipe, workers, client, file, watch)

    with shown:
        return plan.run(run_point)


def _folder(given: str | os.PathLike[str]) -> Path:
    """Release 0.1.0 took ``~`` for a folder's name, and a sweep that it began there goes on there."""
    folder = atomic.as_path(given, "checkpoint")
    if not folder.exists() and os.path.isdir(given):
        return Path(given)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def theory_if_solved(recipe: Recipe) -> xr.Dataset | None:
    """The gas is worth having even where the theory fails."""
    try:
        return predict(recipe.scenario, **recipe.options(Role.EXTRA))
    except checks.SolverError as error:
        warnings.warn(f"the result has no theory. {error}", stacklevel=2)
        return None


def run_beside(
    theory: xr.Dataset | None,
    recipe: Recipe,
    workers: int | None,
    client: "Client | None",
    checkpoint: Checkpoint | None,
    watch: Watcher,
) -> xr.Dataset:
    """The gas and the theory, as a file holds them."""
    if checkpoint:
        checkpoint.theory = theory
    return results.joined(run(recipe, workers, client, checkpoint, watch), theory)


@dataclasses.dataclass(frozen=True)
class Plan:
    """The points of a sweep, before they are run."""

    coordinates: dict[str, list[Any]]
    points: dict[str, Recipe]
    """By a name that suits a file, with the last dimension varying fastest."""

    @classmethod
    def of(cls, recipe: Recipe, values: Mapping[str, Iterable[Any]]) -> "Plan":
        """Every point is checked now, so that a bad one does not end the sweep after hours."""
        if not isinstance(values, Mapping) or not values:
            raise checks.Refusal("values", values, 'keys with their values, such as {"delta": [2, 3]}')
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
                words.append(f"{dimension}={scenarios.spelled(label)}")
            name = _file_name(words)
            if name in points:
                raise ValueError(f"the point {name} comes twice: give each key and each value once")
            points[name] = point

        if len({point.scenario.cloud is None for point in points.values()}) > 1:
            raise ValueError("a cloud's results lie on other axes than those of blocks: sweep them apart")
        _check_size(_blanks(points), len(points))
        return cls({dimension: list(found.values()) for dimension, found in labels.items()}, points)

    def run(self, run_point: Callable[[str, Recipe], xr.Dataset]) -> xr.Dataset:
        return sweeps.combined(
            [run_point(name, recipe) for name, recipe in self.points.items()], self.coordinates
        )


def _blanks(points: dict[str, Recipe]) -> Iterator[xr.Dataset]:
    """Check every point, and give the layout of the gas of each new scenario."""
    seen = set()
    for name, point in points.items():
        try:
            ensemble = Ensemble.of(point)
        except ValueError as error:
            kind = checks.SolverError if isinstance(error, checks.SolverError) else ValueError
            raise kind(f"at {name}: {error}") from None
        if point.scenario not in seen:
            seen.add(point.scenario)
            yield ensemble.dataset(np.zeros((5, ensemble.width)), 1)


def _check_size(blanks: Iterable[xr.Dataset], points: int) -> None:
    """The result holds each point at the times and places of all of them."""
    labels, largest = defaultdict[Any, set[Any]](set), 0
    for blank in blanks:
        for axis, index in blank.indexes.items():
            labels[axis].update(index)
        arrays = blank.data_vars.variables.values()
        largest = max(largest, sum(array.size for array in arrays))
        padded = sum(math.prod(len(labels[axis]) for axis in array.dims) for array in arrays)
        if 8 * points * (padded - largest) > MAX_EMPTY_BYTES:
            axis = max(blank.indexes, key=lambda axis: len(labels[axis]) / blank.sizes[axis])
            times = "One run with the longest t_max and more frames holds the earlier times too. Or sweep"
            raise ValueError(
                f"these {points:,} points have different values of {axis}, so their result would take "
                f"gigabytes and be nearly all empty. {times if axis == 't' else 'Sweep'} in smaller parts"
            )


def _listed(key: str, items: Iterable[Any]) -> list[Any]:
    is_list = isinstance(items, Iterable) and not isinstance(checks.scalar(items), str | Number)
    listed = list(itertools.islice(items, MAX_POINTS + 1)) if is_list else []
    if not listed:
        raise checks.Refusal(f"the values of {key}", items, "a list of at least one")
    return list(map(checks.scalar, listed))


def _dimension(key: str) -> str:
    name = re.sub(r"\W+", "_", str(key).replace("]", ""))
    return f"state_{name}" if name in QUANTITIES else name  # the density of rods, and the profile


def _file_name(words: list[str]) -> str:
    name = ",".join(re.sub(r"[^\w.=+-]+", "_", word).replace("=_", "=").strip("_") for word in words)
    digest = hashlib.sha256(name.encode()).hexdigest()[:16]
    return name if len(name) <= MAX_NAME else f"{name[:MAX_NAME]}~{digest}"


def _label(given: Any, value: Any) -> Any:
    """A number as itself, and anything else as text, such as ``junction(left=neel, right=dimer)``."""
    if isinstance(given, str) and isinstance(value, dict):
        return value["kind"]  # its fields are the defaults, or other dimensions
    return value if isinstance(value, int | float) else scenarios.spelled(value)
