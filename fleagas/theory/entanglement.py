"""Entanglement at all times, from the birthplaces of the pairs."""

from itertools import combinations_with_replacement

import numpy as np

from fleagas import results
from fleagas.arrays import FloatArray, IntArray
from fleagas.checks import SolverError
from fleagas.jit import vectorized
from fleagas.models.states import State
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
REFINEMENTS = 4


def checked_curves(row: Row, scenario: Scenario, stop: Stop) -> dict[str, FloatArray]:
    """`curves`, with the row's accuracy at every time.

    Until it is late, an error in a height matters as much as one in a density, which the row has bounded.
    Then an interval holds a narrow range of rapidity, so everything is refined until the curves stand still.
    """
    found, longer = curves(row, scenario, stop), _longer(scenario)
    if scenario.t_max <= LATE * longer:
        return found
    for level in range(1, REFINEMENTS + 1):
        finer = row_of(
            row.model, scenario.blocks, scenario.edges, row.accuracy / 5**level, 2**level, stop=stop
        )
        last, found = found, curves(finer, scenario, stop)
        change = max(np.abs(found[name] - last[name]).max() for name in found) / longer
        if change < row.accuracy:
            return found
    raise SolverError(
        f"The exact curves still change by {change:.1e} of the longer interval when refined, and cannot be "
        "trusted. Choose a smaller t_max or longer intervals."
    )


def _longer(scenario: Scenario) -> float:
    return max(end - start for start, end in (scenario.a1, scenario.a2))


def curves(row: Row, scenario: Scenario, stop: Stop = NEVER) -> dict[str, FloatArray]:
    """S = Σ∫ (|J_λ(A)| − |J_λ(A) ∩ J_−λ(A)|) and I = 2 Σ∫ |J_λ(A₁) ∩ J_−λ(A₂)|.

    J_λ([p, q]) = [E(p), E(q)] is where the particles of a mode that are now in [p, q] were born, measured
    in entropy: E = ∫₀ᴴ σ. With D(x, y) = Σ∫ |E_λ(x) − E_−λ(y)|, an overlap is a second difference:

        2 Σ∫ |J_λ([p, q]) ∩ J_−λ([r, s])| = D(p, s) + D(q, r) − D(p, r) − D(q, s).
    """
    cuts = sorted({*scenario.a1, *scenario.a2})
    first, second = ((cuts.index(start), cuts.index(end)) for start, end in (scenario.a1, scenario.a2))
    pairs = np.array(list(combinations_with_replacement(range(len(cuts)), 2)))
    entropy = Levels(*row.levels).entropy

    def at(t: FloatArray) -> FloatArray:
        heights = np.stack([row.solve(x, t, stop, _longer(scenario))[0] for x in cuts], axis=1)
        born, apart = _birthplaces(
            row.equations, row.stairs.edges, entropy, row.envelope, heights, pairs, stop.flag
        )
        stop.check()

        def shared(p: int, q: int, r: int, s: int) -> FloatArray:
            return apart[p, s] + apart[q, r] - apart[p, r] - apart[q, s]

        entropies = [born[q] - born[p] - shared(p, q, p, q) / 2 for p, q in (first, second)]
        values = np.array([*entropies, shared(*first, *second)])
        # What is left of large terms that cancel is rounding.
        return np.where(values > 1e-13 * apart.max(axis=(0, 1)), values, 0.0)

    later = results.times(scenario)[1:]  # at t = 0 no pair has parted
    parts = [at(later[i : i + FRAMES_AT_ONCE]) for i in range(0, len(later), FRAMES_AT_ONCE)]
    return dict(zip(results.ENTANGLEMENT, np.hstack([np.zeros((3, 1)), *parts]), strict=True))


@vectorized
def _birthplaces(
    equations: Equations,
    edges: FloatArray,
    entropy: FloatArray,
    envelope: FloatArray,
    heights: FloatArray,
    pairs: IntArray,
    stop: Flag,
) -> tuple[FloatArray, FloatArray]:
    """Σ∫ E on the axes (cut, time), and D on (cut, cut, time), from heights on (time, cut, rung, term)."""
    (times, cuts, rungs, _), nodes = heights.shape, len(equations.cells.weights)
    height, level, birthplace = (
        np.empty((rungs, nodes)),
        np.empty((rungs, nodes)),
        np.empty((cuts, rungs, nodes)),
    )
    born, apart = np.zeros((cuts, times)), np.empty((cuts, cuts, times))
    for i in range(times):
        if stop[0]:
            break
        for cut in range(cuts):
            np.dot(heights[i, cut], equations.basis, height)
            climb(equations.cells, height, edges, entropy, level, birthplace[cut])
            total = 0.0
            for n in range(rungs):
                for p in range(nodes):
                    total += equations.cells.weights[p] * birthplace[cut, n, p]
            born[cut, i] = total
        for k in range(len(pairs)):
            x, y = pairs[k, 0], pairs[k, 1]
            apart[x, y, i] = apart[y, x, i] = separation(
                equations.cells, birthplace[x], birthplace[y], envelope
            )
    return born, apart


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
    return dict(zip(results.ENTANGLEMENT, (first, second, shared), strict=True))
