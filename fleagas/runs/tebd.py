"""The true quantum chain over position and time: what is asked, how far it gets, and the result."""

import math
import time
import warnings
from bisect import bisect_right
from collections.abc import Iterator, Set
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import psutil
import xarray as xr
from numpy.typing import ArrayLike

from fleagas import checks, results
from fleagas.arrays import IntArray
from fleagas.cache import one_blas_thread
from fleagas.models.chain import XXZ
from fleagas.models.states import MAX_LENGTH, CellState
from fleagas.quantities import QUANTITIES
from fleagas.quantum import sites
from fleagas.quantum.evolution import ACCURACY, Evolution, bytes_needed, light_cone
from fleagas.runs.progress import Progress
from fleagas.scenario import Scenario

if TYPE_CHECKING:
    from fleagas.quantum.mps import Snapshot

MEASURED = ("cut_entropy", "magnetization", "energy")
MAX_POINTS = 10**7
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def tebd(
    scenario: Scenario,
    x: ArrayLike | None = None,
    bond_dimension: int = 128,
    timeout: float | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """The quantum chain itself, infinitely long, by time-evolving block decimation.

    Every number is right to 1e-3. From the time when the bond dimension no longer allows that, they are NaN,
    and a warning says what would reach further. Ctrl-C and the timeout also return what there is.

    Parameters
    ----------
    scenario
        The XXZ chain in one pure state, or in a row of them whose edges are even.
    x : whole numbers, in any order
        By default all that the edges have disturbed by the last time that is reached.
    bond_dimension
        How many Schmidt values a cut keeps. The time goes with its cube, and the memory with its square.
    timeout
        In seconds.
    progress
        None shows it in a terminal or a notebook. True and False force it.

    Returns
    -------
    xarray.Dataset
        On (`t`, `x`): `cut_entropy` and `energy` between the sites x − 1 and x, and the `magnetization` of
        site x. On `t`: `truncation_error`, the weight that has been discarded for each two sites. The
        attribute `stopped_by` is "t_max", "bond_dimension", "timeout", "interrupt" or "memory".
    """
    started = time.monotonic()
    delta = _checked_delta(scenario)
    positions = None if x is None else _positions(x, scenario)
    bond_dimension = checks.whole_number("bond_dimension", bond_dimension, 2, 10**9)
    seconds = math.inf if timeout is None else checks.number("timeout", timeout, 0, math.inf)
    states, edges = _felt(scenario, positions)
    _check_memory(bond_dimension, len(set(states)), edges, scenario.t_max)

    times, frames = results.times(scenario), list[tuple["Snapshot", float]]()
    evolution = Evolution(delta, states, edges, bond_dimension)
    with Progress(progress) as shown, one_blas_thread if bond_dimension <= 256 else nullcontext():
        try:
            for snapshot in evolution.frames(times.tolist()):
                status = f"t = {evolution.time:.3g} of {scenario.t_max:g}"
                shown.report("Quantum chain", status, evolution.time / scenario.t_max)
                if snapshot:
                    frames.append((snapshot, evolution.discarded))
                elif time.monotonic() - started > seconds:
                    stopped_by = "timeout"
                    break
            else:
                stopped_by = "t_max" if len(frames) == len(times) else "bond_dimension"
        except KeyboardInterrupt:
            stopped_by = "interrupt"
        except MemoryError:
            stopped_by = "memory"

    if stopped_by != "t_max":
        warnings.warn(_why(stopped_by, evolution, bond_dimension, times[1]), stacklevel=2)
    if positions is None:
        positions = _disturbed(scenario, evolution.time)
    return _labeled(scenario, positions, frames, bond_dimension=bond_dimension, stopped_by=stopped_by)


def _checked_delta(scenario: Scenario) -> float:
    if not isinstance(scenario, Scenario):
        raise checks.Refusal("scenario", scenario, "a Scenario")
    if not isinstance(scenario.model, XXZ):
        hint = "It evolves a chain of spins"
        raise checks.Refusal("the model of tebd", scenario.model, "XXZ(delta)", hint=hint)
    for state in scenario.blocks:
        if not isinstance(state, CellState):
            hint = "A thermal state is mixed, and has no wave function to evolve"
            raise checks.Refusal("each state of tebd", state, "pure: Neel, Dimer, Ferro or a Cell", hint=hint)
    sites.check_edges(scenario)
    return scenario.model.delta


def _positions(x: Any, scenario: Scenario) -> IntArray:
    listed = list(x) if isinstance(x, Iterator | Set) else x
    given = np.atleast_1d(x if hasattr(x, "shape") else np.array(listed, dtype=object))
    most, farthest = MAX_POINTS // (scenario.frames + 1), int(MAX_LENGTH)
    if given.ndim != 1 or not 0 < len(given) <= most:
        raise ValueError(f"x must be a list of 1 to {most:,} positions, but it has the shape {given.shape}")
    if given.dtype.kind == "f":  # as linspace rounds them
        given = np.where(np.abs(given - np.rint(given)) < 1e-9, np.rint(given), given)
    return np.array([checks.whole_number("each x", value, -farthest, farthest) for value in given])


def _disturbed(scenario: Scenario, time: float) -> IntArray:
    reach = light_cone(time)
    around = [
        np.arange(edge - reach, edge + reach + 1) for edge in sites.nearest_edges(scenario.edges or [0])
    ]
    return np.unique(around)


def _felt(scenario: Scenario, x: IntArray | None) -> tuple[tuple[Any, ...], tuple[int, ...]]:
    """The blocks that can be felt at the positions by `t_max`, and the edges between them."""
    edges, reach = sites.nearest_edges(scenario.edges), light_cone(scenario.t_max) + 4
    if x is None:
        return scenario.blocks, edges
    first, last = bisect_right(edges, x.min() - reach), bisect_right(edges, x.max() + reach)
    return scenario.blocks[first : last + 1], edges[first:last]


def _check_memory(bond_dimension: int, blocks: int, edges: tuple[int, ...], t_max: float) -> None:
    free = psutil.virtual_memory().available
    for limit in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(limit).read_text()))
    if (needed := bytes_needed(bond_dimension, blocks, edges, t_max)) > free:
        fitting = int(0.95 * bond_dimension * math.sqrt(free / needed))
        raise ValueError(
            f"bond_dimension {bond_dimension:,} can need {needed / 1e9:,.1f} GB of memory for this scenario, "
            f"and {free / 1e9:,.1f} GB are free: give at most {fitting}"
        )


def _why(stopped_by: str, evolution: Evolution, bond_dimension: int, first_frame: float) -> str:
    end = f"t = {evolution.time:.3g}"
    if stopped_by != "bond_dimension":
        cause = {"timeout": "the timeout came", "interrupt": "interrupted", "memory": "the memory ran out"}
        return f"{cause[stopped_by]} at {end}, and later times are NaN"
    gain = evolution.doubling_time()
    further = f"about t = {evolution.time + gain:.2g}" if gain > 0.03 * evolution.time else "further"
    text = (
        f"bond_dimension {bond_dimension} keeps the error below {ACCURACY:g} only until {end}, and later "
        f"times are NaN. A bond_dimension of {2 * bond_dimension} would reach {further}"
    )
    if evolution.time < 5 * first_frame:
        text += f". For more frames before then, set t_max to {max(1, math.ceil(evolution.time))}"
    return text


def _labeled(
    scenario: Scenario, x: IntArray, frames: list[tuple["Snapshot", float]], **attributes: Any
) -> xr.Dataset:
    values = np.full((scenario.frames + 1, len(x), len(MEASURED)), np.nan)
    discarded = np.full(scenario.frames + 1, np.nan)
    for index, (snapshot, weight) in enumerate(frames):
        values[index], discarded[index] = snapshot.at(x), weight
    maps = dict(zip(MEASURED, values.transpose(2, 0, 1), strict=True))
    result = results.map_dataset(scenario, x.astype(float), maps).assign_coords(x=x)
    result["truncation_error"] = "t", discarded, {"long_name": QUANTITIES["truncation_error"].long_name}
    return result.assign_attrs(method="quantum", **attributes)
