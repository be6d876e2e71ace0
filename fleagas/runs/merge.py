"""One result from many runs of one scenario."""

import itertools
import os
import warnings
from collections.abc import Iterable
from typing import Any

import xarray as xr

from fleagas import checks
from fleagas.files import records, scenarios, sweeps
from fleagas.files import results as files
from fleagas.quantities import measured
from fleagas.recipe import Recipe
from fleagas.runs.pooling import Pool, partly_held, stored_weights

Source = xr.Dataset | str | os.PathLike[str]

_SEEDS = ("seed", "run_seed")
"""The dimensions of a sweep that are pooled too."""


def merge(results: Iterable[Source]) -> xr.Dataset:
    """Pool runs of one scenario with different seeds, or sweeps over one grid.

    Means are weighted by count, and errors are those of the pooled sample. Random numbers that would count
    twice are refused, and so is another scenario, rule, step, kind of births or fineness. A variable that
    only some of them hold is pooled over those, with a warning and its own count as ``NAME_realizations``.

    Parameters
    ----------
    results
        Results of `simulate`, `sweep` or `merge`, or the paths of their ``.nc`` files, which are read one at
        a time.

    Returns
    -------
    xarray.Dataset
        The gas, and the theory as ``NAME_theory`` if any result had it. ``runs`` lists every seed and count.
    """
    return merged(results)[0]


def merged(sources: Iterable[Source]) -> tuple[xr.Dataset, files.Groups]:
    """`merge`, with the groups that its file should hold."""
    if isinstance(sources, xr.Dataset | str | os.PathLike):
        sources = [sources]
    if not isinstance(sources, Iterable):
        raise checks.Refusal("results", sources, "a list of results or of their paths")
    first, grid, points = "", dict[str, list[Any]](), dict[tuple[Any, ...], _Point]()
    for number, source in enumerate(sources, 1):
        name, result, groups = _opened(source, number)
        own = {
            dimension: labels
            for dimension, labels in records.swept(result).items()
            if dimension not in _SEEDS
        }
        if not first:
            first, grid = name, own
        if {key: set(labels) for key, labels in own.items()} != {
            key: set(labels) for key, labels in grid.items()
        }:
            raise ValueError(f"cannot merge {first} and {name}: {_described(grid)} and not {_described(own)}")
        try:
            parts = [
                (
                    tuple(map(place.get, grid)),
                    records.recipe_of(run),
                    Pool.of(run, stored_weights(run, groups)),
                )
                for place, run in sweeps.points(result)
            ]
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(
                f"cannot merge {name}: it does not say in full what was run ({error})"
            ) from error
        for place, recipe, pool in parts:
            points.setdefault(place, _Point(name, recipe)).add(name, recipe, pool)
    if not points:
        raise checks.Refusal("results", [], "at least one result or path")

    pools = list(filter(None, (points[place].pool for place in itertools.product(*grid.values()))))
    gases = [pool.result().assign_attrs(stopped_by="merged") for pool in pools]
    for gas in gases:
        gas.attrs.pop("seed", None)
    result = sweeps.combined(gases, grid) if grid else files.joined(gases[0], None)
    if remark := partly_held(result):
        warnings.warn(remark, stacklevel=3)
    weights = None if grid else pools[0].weights()
    return result, {} if weights is None else {"weights": weights}


class _Point:
    """The pool at one point of the grid, and where each of its runs came from."""

    def __init__(self, name: str, recipe: Recipe) -> None:
        self.pool: Pool | None = None
        self._first, self._recipe = name, recipe
        self._sources: dict[tuple[int, int], str] = {}

    def add(self, name: str, recipe: Recipe, pool: Pool) -> None:
        if difference := scenarios.difference(self._recipe, recipe):
            raise ValueError(f"cannot merge {self._first} and {name}: the first has {difference}")
        if self.pool and not _alike(self.pool.counts, pool.counts):
            raise ValueError(f"cannot merge {self._first} and {name}: they are different selections")
        for run in pool.streams:
            if earlier := self._sources.get((run.seed, run.continuation)):
                raise ValueError(
                    f"cannot merge {earlier} and {name}: both hold the random numbers of seed {run.seed}, "
                    "which would count twice. Leave one out, or run it with another seed"
                )
            self._sources[run.seed, run.continuation] = name
        self.pool = self.pool + pool if self.pool else pool


def _opened(source: Source, number: int) -> tuple[str, xr.Dataset, files.Groups]:
    if isinstance(source, xr.Dataset):
        name, groups = str(source.encoding.get("source") or f"result {number}"), files.Groups()
        result = files.joined(source, None) if "method" in source.attrs else source
    elif isinstance(source, str | os.PathLike):
        name, (result, groups) = os.fspath(source), files.read(source)
    else:
        raise checks.Refusal(f"result {number}", source, "a result of simulate or sweep, or the path of one")
    if result.attrs.get("method") != "gas" or not result.keys() & {*measured()}:
        raise ValueError(f"cannot merge {name}: it holds no gas. Give results of simulate, sweep or merge")
    records.check_dimensions(result, name)
    return name, result, groups


def _alike(first: xr.Dataset, second: xr.Dataset) -> bool:
    """Whether the same axes are left, with the same times, and the same values selected from the others."""
    selected = [{name: c.item() for name, c in data.coords.items() if not c.ndim} for data in (first, second)]
    shared = first.keys() & second.keys()
    if selected[0] != selected[1] or any({*first[name].dims} != {*second[name].dims} for name in shared):
        return False
    times = ((_times(first[name]), _times(second[name])) for name in shared if first[name].dims == ("t",))
    return all(ours == theirs or not (ours and theirs) for ours, theirs in times)


def _times(counts: xr.DataArray) -> set[float]:
    """Those that were measured. A sweep, or the theory, may have added others to the axis."""
    return set(counts["t"].values[counts.values > 0]) if "t" in counts.coords else set()


def _described(grid: dict[str, list[Any]]) -> str:
    axes = " and ".join(f"{name} = {scenarios.spelled(labels)}" for name, labels in grid.items())
    return f"a sweep over {axes}" if grid else "a single run"
