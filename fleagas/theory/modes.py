"""The local state at one point, mode by mode."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from fleagas import checks, results
from fleagas.arrays import FloatArray
from fleagas.cache import one_blas_thread
from fleagas.checks import SolverError
from fleagas.models.base import Macrostate, Model, level_entropy
from fleagas.models.states import MAX_LENGTH
from fleagas.scenario import MAX_TIME, Scenario
from fleagas.stop import NEVER, Stop
from fleagas.theory.dressed import Dressed
from fleagas.theory.heights import Stairs, blank_dressing, settle
from fleagas.theory.truncation import equations_of

ACCURACY = 2e-5
"""Of the heights."""
TOLERANCE = 2e-3
"""By what share longer strings may still change a mode."""
FEW_LEVELS = 4e-5
"""As a share of the most. So few may be missed, and far out they have no velocity."""
LEFT_OUT = 1e-4
"""The particles, and the entropy, per site that strings which have not settled may hold."""
FASTEST = 4.0
"""No front is this many times as fast as the particles of the blocks."""


class Local(NamedTuple):
    """On the axes (string, node)."""

    filling: FloatArray
    density: FloatArray
    level_density: FloatArray
    entropy: FloatArray
    velocity: FloatArray


def modes(scenario: Scenario, x: float = 0.0, t: float | None = None) -> xr.Dataset:
    """Every kind of particle at the point (x, t), in the exact theory. By default t is `t_max`.

    Returns
    -------
    xarray.Dataset
        `filling`, `density`, `level_density`, `entropy` and `velocity` on (`string`, `rapidity`). The
        coordinate `weight` integrates over rapidity: ``(result.density * result.weight).sum()`` is the number
        of particles per site. Strings that longer ones would still change are left out, and a velocity that
        they would change is NaN. Classical particles have no `entropy`.
    """
    return modes_only(scenario, x, t)


def modes_only(
    scenario: Scenario, x: float, t: float | None, strings: int | None = None, stop: Stop = NEVER
) -> xr.Dataset:
    """`modes`, which may be content with the first `strings`."""
    if not isinstance(scenario, Scenario):
        raise checks.Refusal("scenario", scenario, "a Scenario")
    x = checks.number("x", x, -MAX_LENGTH, MAX_LENGTH)
    t = scenario.t_max if t is None else checks.number("t", t, 0, MAX_TIME)
    if t == 0 and x in scenario.edges:
        raise ValueError(f"two states meet at x = {x:g} and t = 0: choose a later time, or another place")
    with one_blas_thread:
        values = _settled(scenario, x, t, strings, stop)._asdict()
    if scenario.model.classical:
        del values["entropy"]
    return results.modes_dataset(scenario, x, t, values)


def _settled(scenario: Scenario, x: float, t: float, wanted: int | None, stop: Stop) -> Local:
    """Add strings until those that they still change hold next to nothing."""
    model = scenario.model
    reach = FASTEST * t * max(model.macrostate(state, stop).front_speed for state in scenario.blocks)
    first, last = np.searchsorted(scenario.edges, [x - reach, x + reach])
    states, edges = scenario.blocks[first : last + 1], np.array(scenario.edges[first:last])
    counts = model.string_counts_from(max(model.macrostate(state, stop).strings for state in states))
    longer = {state: model.with_strings(state, counts, stop) for state in states}
    before = None
    for _ in counts:
        bulks = {state: next(solves) for state, solves in longer.items()}
        local = _local([bulks[state] for state in states], edges, x, t, stop)
        if len(counts) == 1:
            return local
        if before is not None:
            settled = _unchanged(model, local, before)
            kept = len(settled.filling)
            left_out = (np.array([local.density, local.entropy])[:, kept:] @ model.grid.weights).sum(axis=1)
            if kept >= (wanted or model.reported_strings) and (wanted or left_out.max() < LEFT_OUT):
                break
        before = local
    if not kept:
        raise SolverError(
            f"The modes at x = {x:g}, t = {t:g} do not settle in {model}, and cannot be trusted."
        )
    return settled


def _local(bulks: Sequence[Macrostate], edges: FloatArray, x: float, t: float, stop: Stop) -> Local:
    """A mode has the filling of the block in which its height began.

    The cell of the grid in which that steps from one block's to the next has its share of each.
    """
    bulk, model = bulks[0], bulks[0].model
    if len(bulks) == 1:
        return Local(bulk.filling, bulk.density, bulk.total_density, bulk.entropy, bulk.velocities)
    past = _past_the_edges(bulks, edges - edges[0], x - edges[0], t, stop)
    beyond = np.clip(0.5 + past / (np.abs(np.gradient(past, axis=-1)) + 1e-150), 0, 1)
    shares = -np.diff(np.minimum.accumulate(beyond), axis=0, prepend=1, append=0)
    holes, entropy = np.zeros((2, *bulk.holes.shape))
    for share, bulk in zip(shares, bulks, strict=True):
        holes += share * bulk.holes
        entropy += 0.0 if model.classical else share * level_entropy(bulk.holes)
    levels, current = Dressed(model, holes, stop).levels()
    return Local(1 - holes, (1 - holes) * levels, levels, entropy * levels, current / levels)


def _past_the_edges(
    bulks: Sequence[Macrostate], edges: FloatArray, x: float, t: float, stop: Stop
) -> FloatArray:
    """The height of each mode less that of each edge, on the axes (edge, string, node). The first edge is 0.

    A `Row` would keep only the strings that the profiles need, and this keeps all.
    """
    model = bulks[0].model
    equations, ladder = equations_of(model, ACCURACY), model.ladder(ACCURACY)
    holes = np.array([ladder.rung_holes(bulk.holes) for bulk in bulks])
    rungs = holes.shape[1]
    levels = np.array([bulk.total_density[:rungs] for bulk in bulks])
    steps = np.cumsum(np.diff(edges, prepend=0)[:, None, None] * levels[:-1], axis=0)
    stairs = Stairs(
        steps, holes, np.full(rungs, 1 / rungs), np.ptp(holes, axis=0) @ ladder.weights / 2 + 1e-4
    )

    block = int(np.searchsorted(edges, x))
    edge = max(block - 1, 0)
    undisturbed = steps[edge] + (x - edges[edge]) * levels[block] - t * bulks[block].current[:rungs]
    series, dressing = undisturbed @ equations.projection, blank_dressing(equations, rungs)
    settled = settle(
        equations, stairs, dressing, series, holes[0].copy(), x, t, ACCURACY * t, False, stop.flag
    )
    stop.check()
    if not settled:
        raise SolverError(f"The modes of these blocks in {model} did not converge, and cannot be trusted.")
    return np.array([ladder.by_kind(series @ equations.basis - step) for step in steps])


def _unchanged(model: Model, local: Local, before: Local) -> Local:
    """The first strings, as far as they are the same with fewer above them. At worst they settle as 1/N³."""
    allowed = TOLERANCE * ((len(local.filling) / len(before.filling)) ** 3 - 1)
    local = Local(*(values[: len(before.filling)] for values in local))
    levels, speed, reported = local.level_density, np.abs(local.velocity), model.reported
    few = FEW_LEVELS * levels.max()
    same_levels = np.abs(levels - before.level_density) <= allowed * (levels + few / TOLERANCE)
    scale = speed + reported * speed[:, reported].max() / 2 + 1e-6
    same_velocity = np.abs(local.velocity - before.velocity) <= allowed * scale
    settled = np.all(same_levels & (same_velocity | ~reported), axis=1)
    local = local._replace(
        velocity=np.where(same_velocity & (reported | (levels > few)), local.velocity, np.nan)
    )
    return Local(*(values[: np.cumprod(settled).sum()] for values in local))
