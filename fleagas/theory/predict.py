"""The exact results for a scenario."""

import warnings
from collections.abc import Collection, Iterator, Set
from dataclasses import replace

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from fleagas import checks, results, trapped
from fleagas.arrays import FloatArray
from fleagas.cache import one_blas_thread
from fleagas.models.states import MAX_LENGTH, Blocks
from fleagas.quantities import ENTANGLEMENT, MOTION, PROFILE, QUANTITIES, axes_of, measured
from fleagas.scenario import Scenario
from fleagas.stop import NEVER, Stop
from fleagas.theory import coefficients, entanglement, motion, profiles
from fleagas.theory.row import Row, row_of
from fleagas.theory.transport import coefficients_of
from fleagas.theory.trap import frames as trap
from fleagas.theory.truncation import ACCURACY

ROUGH = 2e-3
"""An accuracy that is right to a pixel."""
OUT_OF_REACH = 20
"""In radii of the light cone. Nothing spans such a gap, not even the two ends of a pair."""
MAP_POINTS = 201
MAX_MAP_POINTS = 20_000_000


def predict(scenario: Scenario, fluctuations: bool = False) -> xr.Dataset:
    """The exact result of generalized hydrodynamics, in the limit of long intervals and long times.

    S and I are right to 2e-4 of the longer interval (1e-3 at Δ = 1), or `SolverError` is raised.

    Parameters
    ----------
    fluctuations
        Adds each mode's `spreading` and, for one block that makes no pairs, the variance of what has passed.

    Returns
    -------
    xarray.Dataset
        `entropy_a1`, `entropy_a2` and `mutual_information` on `t`; `velocity`, `bare_velocity`, `shift` and
        `wrong_shift` on `string` and `rapidity` (and on `side`, for the outer two of several blocks);
        `density`, `energy` and `magnetization` on `zeta` = x/t_max. Each charge has a current on `zeta`,
        such as `energy_current`, and on `t` what has passed x = 0, such as `energy_passed`. What the
        scenario lacks is absent.

        A cloud has `density`, `energy` and `particle_current` on (`t`, `x`), and `rapidity_density` on
        (`t`, `rapidity`). They are right to 1% of their peaks, and NaN from the time when they cannot be.
    """
    _check(scenario)
    fluctuations = checks.switch("fluctuations", fluctuations)
    if fluctuations and scenario.cloud:
        raise trapped.no_fluctuations()
    return _with_warning(predict_all(scenario, fluctuations))


def _with_warning(result: xr.Dataset) -> xr.Dataset:
    """Say so if the theory of a cloud ends early."""
    if (last := result.attrs.get("trusted_until")) is not None:
        when = f"after t = {last:g}" if np.isfinite(last) else "at all times"
        warnings.warn(
            f"the theory of this cloud is NaN {when}, where its mesh is too coarse to be right to 1%. "
            "The gas has no such limit",
            stacklevel=3,
        )
    return result


def predict_all(scenario: Scenario, fluctuations: bool, stop: Stop | None = None) -> xr.Dataset:
    """`predict`, which `stop` ends as it does `predict_only`."""
    if fluctuations:
        return predict_only(scenario, measured(), stop=stop).assign_attrs(fluctuations=1)
    on_request = {"spreading", *(charge.variance.name for charge in scenario.model.charges)}
    return predict_only(scenario, [name for name in measured() if name not in on_request], stop=stop)


def predict_only(
    scenario: Scenario, quantities: Collection[str], rough: bool = False, stop: Stop | None = None
) -> xr.Dataset:
    """The named part of `predict`, at only its cost. If `rough`, it is right to a pixel.

    Once `stop` is set, from any thread, it ends within a fraction of a second and raises `CancelledError`.
    """
    _check(scenario)
    stop = stop or NEVER
    if scenario.cloud:
        whole = trap.solve(scenario, stop)
        return whole[[name for name in whole.data_vars if name in quantities]]
    wanted, accuracy = set(quantities), ROUGH if rough else ACCURACY
    values: dict[str, FloatArray] = {}
    with one_blas_thread:
        if scenario.entangled and wanted & set(ENTANGLEMENT):
            curves = entanglement.curves if rough else entanglement.checked_curves
            near, ends = _closed_up(scenario, np.array([scenario.a1, scenario.a2]), stop)
            near = replace(near, a1=tuple(ends[0]), a2=tuple(ends[1]))
            values |= curves(_row(near, accuracy, stop), near, stop)
        sides = [scenario.model.macrostate(state, stop) for state in scenario.sides]
        for name in (name for name in MOTION if name in wanted):
            stop.check()
            values[name] = np.array([getattr(motion, name)(bulk) for bulk in sides])
        values |= _profiles(scenario, wanted, accuracy, stop) | _fluctuations(scenario, wanted, stop)
    return results.dataset(
        scenario, {name: values[name] for name in values if name in wanted}, method="theory"
    )


def _profiles(scenario: Scenario, wanted: set[str], accuracy: float, stop: Stop) -> dict[str, FloatArray]:
    """Densities and currents on the rays, and what has passed x = 0. At a junction that grows steadily."""
    charges, t = scenario.model.charges, results.times(scenario)
    passed = wanted & {charge.passed.name for charge in charges}
    currents = not wanted.isdisjoint(charge.current.name for charge in charges)
    steady, values = scenario.edges == (0.0,), {}
    if (passed and steady) or any(axes_of(name) == PROFILE for name in wanted):
        near, x = _closed_up(scenario, results.rays(_light_speed(scenario, stop)) * scenario.t_max, stop)
        values = profiles.observe(_row(near, accuracy, stop), x, scenario.t_max, stop, currents)
    if steady:
        return values | {name: values[name][len(x) // 2] * t / t[-1] for name in passed & values.keys()}
    if passed:
        near, x = _closed_up(scenario, np.zeros(1), stop)
        values |= profiles.passed(_row(near, accuracy, stop), x[0], t, stop)
    return values


def _fluctuations(scenario: Scenario, wanted: set[str], stop: Stop) -> dict[str, FloatArray]:
    model, (state, *others), values = scenario.model, scenario.blocks, {}
    if "spreading" in wanted:
        sides, rapidity = (model.macrostate(side, stop) for side in scenario.sides), results.rapidities(model)
        values["spreading"] = np.array([coefficients.spreading(bulk, rapidity, stop) for bulk in sides])
    names = [charge.variance.name for charge in model.charges]
    if wanted & set(names) and not others and not state.paired:
        rates = zip(names, coefficients_of(model, state, stop=stop).transfer_rate.diagonal(), strict=True)
        values |= {name: rate * results.times(scenario) for name, rate in rates if np.isfinite(rate)}
    return values


def spacetime(scenario: Scenario, x: ArrayLike | None = None) -> xr.Dataset:
    """The exact theory at every time of a scenario, and at the positions `x`.

    Parameters
    ----------
    x : numbers, in any order
        By default 201 even points that cover the light cones of all edges.

    Returns
    -------
    xarray.Dataset
        `density`, `energy`, `magnetization` and `cut_entropy` on (`t`, `x`). The last is the entanglement
        between all that is left of x and all that is right of it. Each charge also has its current, and
        what has passed x since the start. What the scenario lacks is absent.
    """
    return _with_warning(spacetime_only(scenario, x))


def spacetime_only(
    scenario: Scenario,
    x: ArrayLike | None = None,
    rough: bool = False,
    stop: Stop | None = None,
    currents: bool = True,
) -> xr.Dataset:
    """`spacetime`, which may be `rough` or without `currents`. `stop` ends it as it does `predict_only`."""
    _check(scenario)
    stop = stop or NEVER
    if scenario.cloud:
        return trap.solve(
            scenario, stop, trapped.axes(scenario)["x"] if x is None else _positions(x, scenario)
        )
    positions, t = (
        light_cones(scenario, stop) if x is None else _positions(x, scenario),
        results.times(scenario),
    )
    rising, order = np.unique(positions, return_inverse=True)
    with one_blas_thread:
        near, rising = _closed_up(scenario, rising, stop)
        row = _row(near, ROUGH if rough else ACCURACY, stop)
        frames = [profiles.observe(row, rising, time, stop, currents) for time in t]
    names = [name for name in QUANTITIES if name in frames[0]]
    maps = {name: np.array([frame[name][order] for frame in frames]) for name in names}
    return results.map_dataset(scenario, positions, maps)


def _check(scenario: Scenario) -> None:
    if not isinstance(scenario, Scenario):
        raise checks.Refusal("scenario", scenario, "a Scenario")


def _row(scenario: Scenario, accuracy: float, stop: Stop) -> Row:
    return row_of(
        scenario.model,
        scenario.blocks,
        scenario.edges,
        min(accuracy * scenario.model.slack, ROUGH),
        stop=stop,
    )


def _light_speed(scenario: Scenario, stop: Stop) -> float:
    for state in scenario.blocks:  # solved here, where it can be stopped
        scenario.model.macrostate(state, stop)
    return results.light_speed(scenario)


def _closed_up(scenario: Scenario, x: FloatArray, stop: Stop) -> tuple[Scenario, FloatArray]:
    """The row and the positions, with every gap between them that is out of reach made shorter.

    No result depends on such a gap. But where a series dips below zero, its error grows with a block's width.
    """
    speed = max(scenario.model.macrostate(state, stop).front_speed for state in scenario.blocks)
    edges, reach = scenario.edges, OUT_OF_REACH * speed * scenario.t_max
    if np.diff(edges).max(initial=0) <= reach:
        return scenario, x
    marks = np.union1d(edges, x)
    moved = np.cumsum([0, *np.minimum(np.diff(marks), reach)])
    moved -= moved[-1] / 2
    row = Blocks(scenario.blocks, tuple(moved[np.searchsorted(marks, edges)]))
    return replace(scenario, state=row, length=None), moved[np.searchsorted(marks, x)]


def light_cones(scenario: Scenario, stop: Stop = NEVER) -> FloatArray:
    """Even positions that cover all that the edges disturb."""
    edges, reach = scenario.edges or (0.0,), 1.05 * _light_speed(scenario, stop) * scenario.t_max
    start, end = edges[0] - reach, edges[-1] + reach
    digits = 10 - int(np.log10(end - start))  # so that ``sel`` finds a position that is a short decimal
    return np.array([round(x, digits) + 0.0 for x in np.linspace(start, end, MAP_POINTS).tolist()])


def _positions(x: ArrayLike, scenario: Scenario) -> FloatArray:
    listed = list(x) if isinstance(x, Iterator | Set) else x
    given = np.atleast_1d(x if hasattr(x, "shape") else np.array(listed, dtype=object))
    most = MAX_MAP_POINTS // (scenario.frames + 1)
    if given.ndim != 1 or not 0 < len(given) <= most:
        raise ValueError(f"x must be a list of 1 to {most:,} positions, but it has the shape {given.shape}")
    return np.array([checks.number("each x", value, -MAX_LENGTH, MAX_LENGTH) for value in given])
