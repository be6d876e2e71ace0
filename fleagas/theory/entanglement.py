"""Entanglement at all times, from the birthplaces of the pairs."""

import numpy as np

from fleagas import results
from fleagas.arrays import FloatArray, IntArray
from fleagas.checks import SolverError
from fleagas.jit import vectorized
from fleagas.models.states import State
from fleagas.quantities import ENTANGLEMENT
from fleagas.scenario import Scenario
from fleagas.stop import NEVER, Flag, Stop
from fleagas.theory.heights import Equations
from fleagas.theory.profiles import observe
from fleagas.theory.row import Row, row_of
from fleagas.theory.staircase import climb, separation
from fleagas.theory.truncation import ACCURACY, Levels

FRAMES_AT_ONCE = 64
LATE = 3.0
"""In units of the longer interval."""
FASTEST = 3.0
"""A generous bound on any speed between the blocks, in units of the fastest block's."""
REFINEMENTS = 4
SAMPLED_FRAMES = 8
DIVISIONS = (2, 4, 8, 16, 32)


def checked_curves(row: Row, scenario: Scenario, stop: Stop) -> dict[str, FloatArray]:
    """`curves`, with the row's accuracy at every time.

    Until it is late, an error in a height matters as much as one in a density, which the row has bounded.
    Then an interval holds a narrow range of rapidity, and the row is refined until the curves stand still.
    What strings and terms leave out changes slowly, so a few times decide how many are kept. The error of the
    grid is large only while a sharp front passes, so each time is given its own grid.
    """
    t, allowed = results.times(scenario), row.accuracy * _longer(scenario)
    found, late = _curves_at(row, scenario, t, stop), np.flatnonzero(t > LATE * _longer(scenario))

    def refined(accuracy: float, division: int, frames: IntArray) -> FloatArray:
        finer = row_of(row.model, scenario.blocks, scenario.edges, accuracy, division, stop=stop)
        return _curves_at(finer, scenario, t[frames], stop)

    def enough_accuracy() -> float:
        sample = np.unique(np.geomspace(late[0], late[-1], SAMPLED_FRAMES).round().astype(int))
        last = found[:, sample]
        for accuracy in row.accuracy / 5.0 ** np.arange(REFINEMENTS):
            closer = refined(accuracy / 5, 1, sample)
            if np.abs(closer - last).max() < allowed / 2:
                return float(accuracy)
            last = closer
        raise _unsettled()

    if len(late):
        accuracy = enough_accuracy()
        if accuracy < row.accuracy:
            found[:, late] = refined(accuracy, 1, late)
        for division in DIVISIONS:
            last, found[:, late] = found[:, late], refined(accuracy, division, late)
            # The two coarsest grids may both miss a front, and so have to agree more closely.
            late = late[np.abs(found[:, late] - last).max(axis=0) > allowed * min(division / 4, 1)]
            if not len(late):
                break
        else:
            raise _unsettled()
    return dict(zip(ENTANGLEMENT, found, strict=True))


def _unsettled() -> SolverError:
    return SolverError(
        "The exact curves still change when refined, and cannot be trusted. "
        "Choose a smaller t_max or longer intervals."
    )


def _longer(scenario: Scenario) -> float:
    return max(end - start for start, end in (scenario.a1, scenario.a2))


def curves(row: Row, scenario: Scenario, stop: Stop = NEVER) -> dict[str, FloatArray]:
    """S of both intervals and I, at the times of a result."""
    found = _curves_at(row, scenario, results.times(scenario), stop)
    return dict(zip(ENTANGLEMENT, found, strict=True))


def _curves_at(row: Row, scenario: Scenario, times: FloatArray, stop: Stop) -> FloatArray:
    """S = Σ∫ (|J_λ(A)| − |J_λ(A) ∩ J_−λ(A)|) and I = 2 Σ∫ |J_λ(A₁) ∩ J_−λ(A₂)|, on the axes (curve, time).

    J_λ([p, q]) = [E(p), E(q)] is where the particles of a mode that are now in [p, q] were born, measured
    in entropy: E = ∫₀ᴴ σ. Let X(x, y) be Σ∫ |E_λ(y) − E_−λ(x)| less Σ∫ (E_λ(y) − E_λ(x)), for x ≤ y. It is
    twice the entropy of the pairs that have one member left of x and the other right of y. So

        S([p, q]) = (X(p, p) + X(q, q))/2 − X(p, q),
        I([p, q], [r, s]) = X(p, s) + X(q, r) − X(p, r) − X(q, s).
    """
    cuts = sorted({*scenario.a1, *scenario.a2})
    (p, q), (r, s) = ((cuts.index(start), cuts.index(end)) for start, end in (scenario.a1, scenario.a2))
    entropy, shorter = Levels(*row.levels).entropy, min(cuts[q] - cuts[p], cuts[s] - cuts[r])
    # A short series dips below zero in far tails, which would give X a part that grows with y − x.
    first_arrival = np.abs(np.subtract.outer(cuts, cuts)) / (
        2 * FASTEST * max(b.front_speed for b in row.bulks)
    )
    farthest = np.abs([*cuts, *row.edges]).max()

    def at(t: FloatArray) -> FloatArray:
        heights = np.stack([row.solve(x, t, stop, shorter)[0] for x in cuts], axis=1)
        across = _straddling(row.equations, row.stairs.edges, entropy, row.envelope, heights, stop.flag)
        stop.check()
        across[t < first_arrival[..., None]] = 0
        entropies = [(across[x, x] + across[y, y]) / 2 - across[x, y] for x, y in ((p, q), (r, s))]
        values = np.array([*entropies, across[p, s] + across[q, r] - across[p, r] - across[q, s]])
        # What is left of terms that cancel is rounding. The bound on I is exact, and so adds no error.
        values[values < 1e-14 * (10 * t + farthest)] = 0
        values[2] = np.minimum(values[2], 2 * values[:2].min(axis=0))
        return values

    found, later = np.zeros((3, len(times))), np.flatnonzero(times)  # at t = 0 no pair has parted
    for start in range(0, len(later), FRAMES_AT_ONCE):
        frames = later[start : start + FRAMES_AT_ONCE]
        found[:, frames] = at(times[frames])
    return found


@vectorized
def _straddling(
    equations: Equations,
    edges: FloatArray,
    entropy: FloatArray,
    envelope: FloatArray,
    heights: FloatArray,
    stop: Flag,
) -> FloatArray:
    """X on the axes (cut, cut, time), from heights on (time, cut, rung, term)."""
    (times, cuts, rungs, _), cells = heights.shape, equations.cells
    nodes = len(cells.weights)
    height, level = np.empty((rungs, nodes)), np.empty((rungs, nodes))
    birthplace, born, across = np.empty((cuts, rungs, nodes)), np.empty(cuts), np.empty((cuts, cuts, times))
    for i in range(times):
        if stop[0]:
            break
        for y in range(cuts):
            np.dot(heights[i, y], equations.basis, height)
            climb(cells, height, edges, entropy, level, birthplace[y])
            total = 0.0
            for n in range(rungs):
                for p in range(nodes):
                    total += cells.weights[p] * birthplace[y, n, p]
            born[y] = total
            for x in range(y + 1):
                apart = separation(cells, birthplace[x], birthplace[y], envelope)
                across[x, y, i] = across[y, x, i] = apart - (born[y] - born[x])
    return across


def guides(scenario: Scenario, accuracy: float = ACCURACY) -> dict[str, tuple[float, float]]:
    """The two limits that the paper gives, as (first slope, final value) for each curve.

    A cut at an edge makes entropy at the rate Σ∫ sign(λ) v s of the ray ζ = 0 between its two blocks, and any
    other cut at the rate of its bulk. In the end every interval is in the state of the sides' middle ray.
    """
    model, blocks, edges = scenario.model, scenario.blocks, scenario.edges

    def on_middle_ray(states: tuple[State, ...]) -> dict[str, FloatArray]:
        return observe(row_of(model, states, (0.0,) * (len(states) - 1), accuracy), np.zeros(1), 1.0)

    def rate(x: float) -> float:
        block = int(np.searchsorted(edges, x))
        if x in edges:
            return float(on_middle_ray(blocks[block : block + 2])["cut_entropy"][0])
        return model.macrostate(blocks[block]).production_rate or 0.0

    final = float(on_middle_ray(scenario.sides)["entropy_density"][0])
    first, second = ((rate(p) + rate(q), final * (q - p)) for p, q in (scenario.a1, scenario.a2))
    shared = (2 * sum(map(rate, set(scenario.a1) & set(scenario.a2))), 0.0)
    return dict(zip(ENTANGLEMENT, (first, second, shared), strict=True))
