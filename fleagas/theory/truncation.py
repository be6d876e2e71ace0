"""A model's equations and its steady states, cut down to the terms and the strings that an accuracy needs."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from fleagas.arrays import FloatArray
from fleagas.cache import remembered
from fleagas.checks import SolverError
from fleagas.models.base import SERIES_TOLERANCE, Macrostate, Model, level_entropy, string_column
from fleagas.models.states import State
from fleagas.stop import NEVER, Stop
from fleagas.theory.heights import Equations, Stairs, blank_dressing, settle
from fleagas.theory.staircase import Cells

ACCURACY = 2e-4
"""On S and I, as a share of the longer interval or, for a cut, of the time."""
OF_TERMS, OF_STRINGS = 0.25, 0.4
"""The shares of an accuracy that the terms and the strings left out may take."""
WEAKEST_COUPLING = 0.025
"""Terms that κ multiplies by less are left out of a dressing. Newton's method finds them without it."""
MAX_STEPS = 300


class Levels:
    """What a level holds, on the axes (rung, node), or (block, rung, node)."""

    def __init__(self, holes: FloatArray, entropy: FloatArray, *counted: FloatArray) -> None:
        self.holes, self.entropy = holes, entropy
        self.counted = counted
        """One for each of `Model.counted`."""


@dataclass(frozen=True, eq=False)
class Block:
    """A steady state on a short ladder, with the series of its ρᵗ and ρᵗv there."""

    levels: FloatArray
    density: FloatArray
    current: FloatArray

    @property
    def rungs(self) -> int:
        return len(self.density)


def equations_of(model: Model, accuracy: float, division: int = 1) -> Equations:
    """On a grid that has each of the model's cells in `division` parts."""
    ladder = model.ladder(OF_TERMS * accuracy)
    order = np.argsort(-ladder.kappa.ravel(), kind="stable")
    basis, kappa, closure = (
        field.reshape(-1, *field.shape[2:])[order] for field in (ladder.basis, ladder.kappa, ladder.closure)
    )
    even, odd = (ladder.source[parity] * (np.arange(2) == parity)[:, None] for parity in (0, 1))
    nodes, weights = divided(np.array(model.grid), division)
    basis, weights = divided(basis, division), weights * (ladder.weights.sum() / weights.sum())
    projection = basis * weights
    if division > 1:  # interpolated functions are not quite orthogonal
        projection = np.linalg.solve(projection @ basis.T, projection)
    sources = even.ravel()[order], odd.ravel()[order]
    coupled = max(int(np.sum(kappa > WEAKEST_COUPLING)), 2)
    cells = Cells.of(nodes, weights)
    return Equations(basis, projection.T.copy(), cells, kappa, closure, *sources, coupled, MAX_STEPS)


def divided(values: FloatArray, division: int) -> FloatArray:
    """Functions of rapidity at the middles of each cell's parts. All are smooth in the number of the node."""
    if division == 1:
        return values
    nodes = values.shape[-1]
    places = (np.arange(nodes * division) + 0.5) / division - 0.5
    return np.ascontiguousarray(CubicSpline(np.arange(nodes), values, axis=-1)(places))


def levels_of(bulk: Macrostate, rungs: int) -> FloatArray:
    """The fields of `Levels` on the first rungs. Strings beyond the state's own are empty."""
    model, ladder = bulk.model, bulk.model.ladder(SERIES_TOLERANCE)
    holes = np.ones((rungs + ladder.forked, bulk.holes.shape[1]))
    holes[: bulk.strings] = bulk.holes[: len(holes)]
    entropy = level_entropy(holes) if bulk.paired else np.zeros_like(holes)
    modes = string_column(len(holes)), model.grid.nodes
    counted = ((1 - holes) * charge.bare(*modes) for charge in model.counted)
    return np.array([ladder.rung_holes(holes), *map(ladder.by_rung, (entropy, *counted))])


def truncated(levels: FloatArray, equations: Equations, accuracy: float, stop: Stop) -> Block:
    """Dress the fields of `Levels` on a ladder that ends with them."""
    holes, rungs = levels[0], levels.shape[1]
    stairs = Stairs(np.empty((0, *holes.shape)), levels[:1], np.full(rungs, 1 / rungs), np.ones(rungs))
    dressing = blank_dressing(equations, rungs)
    density, current = np.zeros((2, rungs, len(equations.kappa)))
    for series, x, t in ((density, 1.0, 0.0), (current, 0.0, -1.0)):
        if not settle(equations, stairs, dressing, series, holes, x, t, accuracy / 100, True, stop.flag):
            stop.check()
            raise SolverError("The dressing of a block did not converge, and cannot be trusted.")
    return Block(levels, density, current)


@remembered(megabytes=4)
def shortest(model: Model, state: State, accuracy: float, *, stop: Stop = NEVER) -> Block:
    """The shortest ladder on which a steady state keeps its entropy, its growth rate and its energy."""
    bulk, equations = model.macrostate(state, stop), equations_of(model, accuracy)
    forked = model.ladder(SERIES_TOLERANCE).forked
    most = bulk.strings - forked
    whole, allowed = levels_of(bulk, most), OF_STRINGS * accuracy

    def by_rung(levels: FloatArray, density: FloatArray, current: FloatArray) -> FloatArray:
        _, entropy, particles, energy, *_ = levels
        held = [entropy * density, entropy * np.abs(current), energy * density, particles * density / 4]
        return np.array(held) @ equations.cells.weights

    # The strings that are kept make up for most of what the others held.
    exact = by_rung(whole, bulk.total_density[:most], bulk.current[:most])
    beyond = np.abs(exact[:, ::-1].cumsum(axis=1)).max(axis=0)
    rungs = most if forked else max(int(np.sum(beyond > 16 * allowed)) + 1, 2)
    while True:
        block = truncated(whole[:, :rungs].copy(), equations, accuracy, stop)
        kept = by_rung(block.levels, block.density @ equations.basis, block.current @ equations.basis)
        error = np.abs(kept.sum(axis=1) - exact.sum(axis=1)).max()
        if error < allowed or (rungs >= most and error < max(accuracy, ACCURACY)):
            return block
        if rungs >= most:
            raise SolverError(
                f"The exact theory of {state} in {model} is off by {error:.1e} a site, and cannot be trusted."
            )
        rungs += 1 + rungs // 4
