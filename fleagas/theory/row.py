"""A row of blocks, cut down to the strings and terms that an accuracy needs, and solved at any points."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.checks import SolverError
from fleagas.models.base import Macrostate, Model, level_entropy, string_column
from fleagas.models.states import State
from fleagas.theory.heights import Equations, Stairs, blank_dressing, settle, trace
from fleagas.theory.staircase import Cells

ACCURACY = 2e-4
"""On S and I, as a share of the longer interval or, for a cut, of the time."""
ROUGH = 3e-3
"""Right to a pixel."""

# Each source of error gets a share of the accuracy. A term's weight in a result is far below its size.
OF_STRINGS, OF_NEWTON, OF_TERMS = 0.25, 0.25, 2.0
MAX_STEPS = 100


class Levels(NamedTuple):
    """What a level holds, on the axes (rung, node), or (block, rung, node)."""

    holes: FloatArray
    entropy: FloatArray
    particles: FloatArray
    energy: FloatArray
    flipped: FloatArray


@dataclass(frozen=True, eq=False)
class Row:
    """Heights are counted from the first edge."""

    model: Model
    bulks: tuple[Macrostate, ...]
    edges: FloatArray
    accuracy: float
    equations: Equations
    stairs: Stairs
    levels: FloatArray
    """The fields of `Levels`, on the axes (field, block, rung, node)."""
    densities: FloatArray
    """The series of ρᵗ in each block."""
    currents: FloatArray
    offsets: FloatArray
    """H = offset + x ρᵗ − t ρᵗv in each block, until a front arrives."""

    @cached_property
    def envelope(self) -> FloatArray:
        """The entropy of a level, whatever its block. Birthplaces are this times a smooth function."""
        return Levels(*self.levels).entropy.mean(axis=0) + 1e-100

    def block(self, x: FloatArray) -> IntArray:
        return np.searchsorted(self.edges, x)

    def disturbed(self, x: FloatArray, t: FloatArray) -> FloatArray:
        """Whether a front has arrived. It enters a block at the speed of that block's light cone."""
        block, walls = self.block(x), np.concatenate([[-np.inf], self.edges, [np.inf]])
        speed = 1.01 * np.array([bulk.max_velocity for bulk in self.bulks])
        return np.minimum(x - walls[block], walls[block + 1] - x) < speed[block] * t

    def solve(
        self, x: FloatArray | float, t: FloatArray | float, scale: float = np.inf, densities: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """The series of H and, if asked, of ρᵗ, where one of x and t rises and the other is fixed.

        H is right to the accuracy, as a share of the time or of `scale`, whichever is less.
        """
        x, t = np.broadcast_arrays(x, t)
        block, allowed = self.block(x), np.where(self.disturbed(x, t), OF_NEWTON * self.accuracy, np.inf)
        x = x - (self.edges[0] if len(self.edges) else 0.0)
        local = self.densities[block]
        heights = self.offsets[block] + x[:, None, None] * local - t[:, None, None] * self.currents[block]
        # No step is smaller than the rounding of the heights.
        length = np.maximum(np.minimum(t, 4 * scale), 1e-7 * (np.abs(x) + t) + 1e-300)
        points = np.stack([x, t, x + t, allowed * length, allowed + (0 if densities else np.inf)], axis=1)
        dressing = blank_dressing(self.equations, heights.shape[1])
        solved = trace(self.equations, self.stairs, dressing, points, heights, local)
        if solved < len(points):
            raise SolverError(
                f"The exact theory of these blocks in {self.model} did not converge at "
                f"x = {x[solved] + self.edges[0]:.6g}, t = {t[solved]:.6g}, and cannot be trusted."
            )
        return heights, local


@remembered(megabytes=16)
def row_of(model: Model, states: tuple[State, ...], edges: tuple[float, ...], accuracy: float) -> Row:
    equations, bulks = _equations(model, accuracy), tuple(model.macrostate(state) for state in states)
    distinct = dict(zip(states, bulks, strict=True))
    rungs = max(_enough(model, state, accuracy).rungs for state in distinct)
    cut = {state: _enough(model, state, accuracy) for state in distinct}
    cut |= {s: _truncated(distinct[s], equations, rungs) for s in distinct if cut[s].rungs < rungs}

    levels = np.stack([cut[state].levels for state in states], axis=1)
    densities = np.array([cut[state].density for state in states])
    currents = np.array([cut[state].current for state in states])
    # H is continuous at each edge.
    places = (np.array(edges) - edges[:1])[:, None, None]
    offsets = np.cumsum([np.zeros_like(densities[0]), *(-places * np.diff(densities, axis=0))], axis=0)
    stairs = _stairs(equations, Levels(*levels), (offsets[1:] + places * densities[1:]) @ equations.basis)
    return Row(
        model, bulks, np.array(edges), accuracy, equations, stairs, levels, densities, currents, offsets
    )


def _equations(model: Model, accuracy: float) -> Equations:
    ladder = model.ladder(OF_TERMS * accuracy)
    basis = ladder.basis.reshape(-1, len(ladder.weights))
    projection = np.ascontiguousarray((basis * ladder.weights).T)
    even, odd = (ladder.source * np.eye(2)[..., None]).reshape(2, -1)
    kappa, closure = ladder.kappa.ravel(), ladder.closure.ravel()
    return Equations(basis, projection, Cells.of(*model.grid), kappa, closure, even, odd, MAX_STEPS)


def _stairs(equations: Equations, levels: Levels, edges: FloatArray) -> Stairs:
    held = np.max(levels.entropy + np.abs(1 - levels.holes), axis=0)
    importance = np.sqrt(held**2 @ equations.cells.weights)
    return Stairs(
        edges, levels.holes, importance, 0.2 * np.ptp(levels.holes, axis=0) @ equations.cells.weights + 1e-4
    )


def levels_of(bulk: Macrostate, rungs: int) -> Levels:
    """The first rungs of a steady state. Strings beyond its own are empty."""
    holes = np.ones((rungs, bulk.holes.shape[1]))
    holes[: bulk.strings] = bulk.holes[:rungs]
    strings, filling = string_column(rungs), 1 - holes
    entropy = level_entropy(holes) if bulk.paired else np.zeros_like(holes)
    energy = filling * bulk.model.bare_energy(strings, bulk.model.grid.nodes)
    return Levels(holes, entropy, filling, energy, filling * strings)


@dataclass(frozen=True, eq=False)
class _Block:
    """A steady state on a short ladder, with the series of its ρᵗ and ρᵗv there."""

    levels: FloatArray
    density: FloatArray
    current: FloatArray

    @property
    def rungs(self) -> int:
        return len(self.density)


def _truncated(bulk: Macrostate, equations: Equations, rungs: int) -> _Block:
    levels = np.array(levels_of(bulk, rungs))
    holes = levels[0]
    stairs = Stairs(np.empty((0, *holes.shape)), levels[:1], np.ones(rungs), np.ones(rungs))
    dressing, (density, current) = (
        blank_dressing(equations, rungs),
        np.zeros((2, rungs, len(equations.kappa))),
    )
    settle(equations, stairs, dressing, density, holes, 1.0, 0.0, np.inf, True)
    settle(equations, stairs, dressing, current, holes, 0.0, -1.0, np.inf, True)
    return _Block(levels, density, current)


@remembered(megabytes=4)
def _enough(model: Model, state: State, accuracy: float) -> _Block:
    """The shortest ladder on which a steady state keeps its entropy, its growth rate and its energy."""
    bulk, equations = model.macrostate(state), _equations(model, accuracy)
    whole, allowed = levels_of(bulk, bulk.strings), OF_STRINGS * accuracy

    def by_rung(levels: Levels, density: FloatArray, current: FloatArray) -> FloatArray:
        held = [levels.entropy * density, levels.entropy * np.abs(current), levels.energy * density]
        return np.array([*held, levels.particles * density]) @ equations.cells.weights

    exact = by_rung(whole, bulk.total_density, bulk.current)
    beyond = np.abs(exact[:, ::-1].cumsum(axis=1)).max(axis=0)[::-1]
    rungs = max(int(np.sum(beyond > 2 * allowed)), min(2, bulk.strings))
    while True:
        block = _truncated(bulk, equations, rungs)
        kept = by_rung(
            Levels(*block.levels), block.density @ equations.basis, block.current @ equations.basis
        )
        error = np.abs(kept.sum(axis=1) - exact.sum(axis=1)).max()
        if error < (allowed if rungs < bulk.strings else 2 * allowed):
            return block
        if rungs == bulk.strings:
            raise SolverError(
                f"The exact theory of {state} in {model} is off by {error:.1e} a site, and cannot be trusted."
            )
        rungs = min(rungs + 1 + rungs // 5, bulk.strings)
