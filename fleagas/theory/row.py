"""A row of blocks, solved at any points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import remembered
from fleagas.checks import SolverError
from fleagas.models.base import Macrostate, Model
from fleagas.models.states import State
from fleagas.stop import NEVER, Stop
from fleagas.theory.heights import Equations, Stairs, blank_dressing, trace
from fleagas.theory.truncation import Block, Levels, divided, equations_of, levels_of, shortest, truncated

LEEWAY = 0.5
"""The share of a rung that may change blocks before its dressing is made again."""
LAST_STEP = 1.0
"""The largest last step of Newton's method, as a share of the accuracy. It leaves a far smaller error."""
INNER_ACCURACY = 1e-9
"""For the dressing of a block between two edges. An error in its ρᵗ, times its width, moves the next edge."""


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
        return np.abs(Levels(*self.levels).entropy).mean(axis=0).clip(1e-100)

    def block(self, x: FloatArray) -> IntArray:
        return np.searchsorted(self.edges, x)

    def disturbed(self, x: FloatArray, t: FloatArray) -> FloatArray:
        """Whether a front has arrived. It enters a block at the speed of that block's light cone."""
        block, walls = self.block(x), np.concatenate([[-np.inf], self.edges, [np.inf]])
        speed = np.array([bulk.front_speed for bulk in self.bulks])
        return np.minimum(x - walls[block], walls[block + 1] - x) < speed[block] * t

    def solve(
        self,
        x: FloatArray | float,
        t: FloatArray | float,
        stop: Stop,
        scale: float = np.inf,
        densities: bool = False,
        currents: FloatArray | None = None,
    ) -> tuple[FloatArray, FloatArray]:
        """The series of H and, if asked, of ρᵗ, where one of x and t rises and the other is fixed.

        H is right to the accuracy, as a share of the time or of `scale`, whichever is less. With the
        densities, an array of `currents` is filled with the series of ρᵗv.
        """
        x, t = np.broadcast_arrays(x, t)
        block, allowed = self.block(x), np.where(self.disturbed(x, t), LAST_STEP * self.accuracy, np.inf)
        x = x - (self.edges[0] if len(self.edges) else 0.0)
        local = self.densities[block]
        heights = self.offsets[block] + x[:, None, None] * local - t[:, None, None] * self.currents[block]
        # No step is smaller than the rounding of the heights.
        length = np.maximum(np.minimum(t, 4 * scale), 1e-7 * (np.abs(x) + t) + 1e-300)
        # The local state moves with a front, and so feels an error in H more than a birthplace does.
        tolerances = (allowed * length / 8, allowed) if densities else (allowed * length, allowed + np.inf)
        points = np.stack([x, t, *tolerances], axis=1)
        division = len(self.equations.projection) // len(self.model.grid.nodes)
        dressing = blank_dressing(self.equations, heights.shape[1], division)
        currents = local[:0] if currents is None else np.take(self.currents, block, axis=0, out=currents)
        solved = trace(self.equations, self.stairs, dressing, points, heights, local, currents, stop.flag)
        stop.check()
        if solved < len(points):
            raise SolverError(
                f"The exact theory of these blocks in {self.model} did not converge at "
                f"x = {x[solved] + self.edges[0]:.6g}, t = {t[solved]:.6g}, and cannot be trusted."
            )
        return heights, local


@remembered(megabytes=16)
def row_of(
    model: Model,
    states: tuple[State, ...],
    edges: tuple[float, ...],
    accuracy: float,
    division: int = 1,
    *,
    stop: Stop = NEVER,
) -> Row:
    """On the longest ladder that any block needs, and with each cell of the grid in `division` parts."""
    if model.unbounded and division > 1:  # its grid is not smooth enough to be divided by splines
        model, division = model.finer(division), 1
    equations = equations_of(model, accuracy, division)
    bulks = tuple(model.macrostate(state, stop) for state in states)
    own = {state: shortest(model, state, accuracy, stop=stop) for state in dict.fromkeys(states)}
    rungs = max(block.rungs for block in own.values())

    def on_the_ladder(state: State) -> Block:
        inner = state in states[1:-1]
        if own[state].rungs == rungs and division == 1 and not inner:
            return own[state]
        levels = np.array(levels_of(bulks[states.index(state)], rungs))
        return truncated(divided(levels, division), equations, INNER_ACCURACY if inner else accuracy, stop)

    blocks = {state: on_the_ladder(state) for state in own}
    levels = np.stack([blocks[state].levels for state in states], axis=1)
    densities = np.array([blocks[state].density for state in states])
    currents = np.array([blocks[state].current for state in states])
    # H is continuous at each edge.
    places = (np.array(edges) - edges[:1])[:, None, None]
    offsets = np.cumsum([np.zeros_like(densities[0]), *(-places * np.diff(densities, axis=0))], axis=0)
    stairs = _stairs(equations, Levels(*levels), (offsets[1:] + places * densities[1:]) @ equations.basis)
    return Row(
        model, bulks, np.array(edges), accuracy, equations, stairs, levels, densities, currents, offsets
    )


def _stairs(equations: Equations, levels: Levels, edges: FloatArray) -> Stairs:
    weights, held = equations.cells.weights, np.max(levels.entropy + np.abs(1 - levels.holes), axis=0)
    leeway = LEEWAY * np.ptp(levels.holes, axis=0) @ weights + 1e-4
    return Stairs(edges, levels.holes, np.sqrt(held**2 @ weights), leeway)
