"""Functions of the height that step at the edges of the blocks, and their integrals over rapidity.

A step or a kink falls between two nodes of the grid, where a plain sum would miss it by a part of a cell.
So the nodes near it hold the function averaged with Keys's cubic kernel, which leaves every quadratic as it
is. Sums over the grid then err only in the third order of its spacing, and vary smoothly as the step moves.
"""

from typing import NamedTuple

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.jit import inlined, part


class Cells(NamedTuple):
    """A grid of rapidities."""

    weights: FloatArray
    skew: FloatArray
    """How much further the next node is than the last, as a share of their distance."""

    @classmethod
    def of(cls, nodes: FloatArray, weights: FloatArray) -> "Cells":
        return cls(weights, np.pad(np.diff(nodes, 2) / (nodes[2:] - nodes[:-2]), 1))


@inlined
def _rounding(before: float, value: float, after: float, skew: float) -> tuple[float, float]:
    """What averaging adds to max(f, 0), and to the step of f at a node where f < 0, from three values of f.

    With the root of f at a distance of u cells, these are (|f|/u) ∫ᵤ tail, and the kernel's tail ∫ᵤ k.
    """
    spread = abs((1 - skew * skew) * (after - before) / 2 - skew * value)
    u = min(abs(value) / (spread + 1e-300), 2.0)
    v = 2 - u
    near = 7 / 60 - u * (1 / 2 - u * (1 / 2 - u * u * (5 / 24 - 3 / 40 * u)))
    near_tail = 1 / 2 - u * (1 - u * u * (5 / 6 - 3 / 8 * u))
    far, far_tail = v * v * v * v * (v / 40 - 1 / 24), v * v * v * (v / 8 - 1 / 6)
    return spread * (near if u < 1 else far), near_tail if u < 1 else far_tail


@part
def climb(
    cells: Cells,
    height: FloatArray,
    edges: FloatArray,
    steps: FloatArray,
    level: FloatArray,
    integral: FloatArray,
) -> None:
    """A staircase at the height of each mode: its `level` q(H), and its `integral` ∫₀ᴴ q.

    It has the level steps[b] in block b, which ends at the height edges[b].
    """
    rungs, nodes = height.shape
    past, skew = np.empty(nodes + 2), cells.skew
    for n in range(rungs):
        for p in range(nodes):
            level[n, p], integral[n, p] = steps[0, n, p], steps[0, n, p] * height[n, p]
        for b in range(len(edges)):
            for p in range(nodes):
                past[p + 1] = height[n, p] - edges[b, n, p]
            past[0], past[nodes + 1] = 2 * past[1] - past[2], 2 * past[nodes] - past[nodes - 1]
            # Most edges are too far from a rung for any rounding.
            short, beyond = 0, 0
            for p in range(nodes):
                margin = 3 * abs(past[p + 2] - past[p])
                short += past[p + 1] < -margin
                beyond += past[p + 1] > margin
            if short == nodes:
                break
            if beyond == nodes:
                for p in range(nodes):
                    rise = steps[b + 1, n, p] - steps[b, n, p]
                    level[n, p] += rise
                    integral[n, p] += rise * past[p + 1]
                continue
            for p in range(nodes):
                rise, f = steps[b + 1, n, p] - steps[b, n, p], past[p + 1]
                kink, tail = _rounding(past[p], f, past[p + 2], skew[p])
                level[n, p] += rise * (1 - tail if f > 0 else tail)
                integral[n, p] += rise * (max(f, 0.0) + kink)


@part
def separation(cells: Cells, one: FloatArray, other: FloatArray, envelope: FloatArray) -> float:
    """Σₙ ∫ dλ |one(λ) − other(−λ)|, for functions that are smooth once divided by an even `envelope`."""
    rungs, nodes = one.shape
    gap, weights, total = np.empty(nodes), cells.weights, 0.0
    for n in range(rungs):
        positive = 0
        for p in range(nodes):
            gap[p] = one[n, p] - other[n, np.uint64(nodes - 1 - p)]
            total += weights[p] * abs(gap[p])
            positive += gap[p] > 0
        rounded = 1
        for root in range(1, nodes if 0 < positive < nodes else 0):
            if (gap[root - 1] > 0) != (gap[root] > 0):
                for p in range(max(root - 2, rounded), min(root + 2, nodes - 1)):
                    before, after = gap[p - 1] / envelope[n, p - 1], gap[p + 1] / envelope[n, p + 1]
                    kink, _ = _rounding(before, gap[p] / envelope[n, p], after, cells.skew[p])
                    total += 2 * weights[p] * envelope[n, p] * kink
                rounded = root + 2
    return total
