"""The Bose gas's rapidities: a grid on the real line, and its equations as a ladder of one rung.

With K = −T, a function is dressed by f = g + K ∗ (ϑ f). In terms of the holes h = 1 − ϑ that is

    f = g/(1 − K) − K/(1 − K) ∗ (h f).

The line is cut off far out, so every eigenvalue of K is below 1.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from fleagas.arrays import FloatArray
from fleagas.models.base import Grid
from fleagas.models.ladder import Ladder

CORE = 16.0
"""Fermi edges lie within this rapidity. Beyond it there are only smooth tails."""
CORE_NODES, TAIL_NODES = 72, 8
"""For each factor e in rapidity."""
DEGREE, KNOTS = 5, 10
"""Of the splines. The knots are those for each factor e in rapidity."""
PARITY = np.array([1, -1])[:, None, None]


def kernel(coupling: float, separation: FloatArray) -> FloatArray:
    """K = −T, whose integral is 1."""
    return coupling / (np.pi * (separation**2 + coupling**2))


def even_kernel(coupling: float, spacing: float, nodes: int) -> FloatArray:
    """The matrix of K on evenly spaced nodes. It is exact for all that they resolve, however narrow K is."""
    width, apart = coupling / spacing, np.arange(nodes)
    row = kernel(width, apart.astype(float)) * (1 - (-1.0) ** apart * math.exp(-math.pi * width))
    return row[abs(apart[:, None] - apart)]


def outermost(values: FloatArray, amounts: FloatArray, share: float) -> float:
    """The least value that no more than a `share` of the amounts exceeds."""
    order = np.argsort(-values, axis=None)
    beyond = np.cumsum(amounts.ravel()[order])
    return float(values.ravel()[order[np.searchsorted(beyond, share * beyond[-1])]])


@dataclass(frozen=True)
class Line:
    """Nodes that are even near 0 and geometric further out, so that one grid holds states of any width."""

    coupling: float
    division: int = 1

    @property
    def end(self) -> float:
        """A condensate's tail falls only as λ⁻⁴, and only beyond c. Much further out, rounding would grow."""
        return min(max(20 * self.coupling, 1000), 4000)

    @cached_property
    def grid(self) -> Grid:
        """The midpoint rule in the number of the node."""
        middle = 0.3 * min(self.coupling, 1)

        def number(rapidity: FloatArray) -> tuple[FloatArray, FloatArray]:
            """How many nodes lie between 0 and a rapidity, and its derivative."""
            rates, scales = np.array([CORE_NODES, TAIL_NODES - CORE_NODES]), np.array([[middle], [CORE]])
            return rates @ np.arcsinh(rapidity / scales), rates @ (1 / np.hypot(rapidity, scales))

        count = math.ceil(number(np.array([self.end]))[0][0]) * self.division
        wanted, nodes = (np.arange(count) + 0.5) / self.division, np.zeros(count)
        for _ in range(40):  # the function is concave, so Newton's method rises to each root
            reached, slope = number(nodes)
            nodes += (wanted - reached) / slope
        weights = 1 / (slope * self.division)
        return Grid(np.concatenate([-nodes[::-1], nodes]), np.concatenate([weights[::-1], weights]))

    def ladder(self) -> Ladder:
        """In splines, turned so that K is diagonal."""
        nodes, weights = self.grid
        root = np.sqrt(weights)
        splines = self._splines()
        half = len(splines) // 2
        paired = (splines[:half] + PARITY * splines[:half, ::-1]) * root
        orthonormal = np.linalg.qr(paired.swapaxes(1, 2))[0].swapaxes(1, 2)
        kappa, rotation = np.linalg.eigh(orthonormal @ self._symmetric_kernel() @ orthonormal.swapaxes(1, 2))
        kappa, basis = kappa[:, ::-1].clip(1e-30), rotation[..., ::-1].swapaxes(1, 2) @ orthonormal / root
        bare = np.einsum("ptn,pn->pt", basis, np.array([weights, weights * nodes]) / (2 * np.pi))
        return Ladder(basis, weights, kappa, -1 / (1 - kappa), bare / (1 - kappa))

    def _splines(self) -> FloatArray:
        """On (spline, node), an even number of them. K leaves nothing narrower than the coupling."""
        nodes, knots = self.grid.nodes, KNOTS * self.division**0.25
        inner = [min(self.coupling, CORE) / (2 * knots)]
        while inner[-1] < nodes[-1] / 3:
            last = inner[-1]
            in_tail = last / math.hypot(last, CORE * max(self.coupling / 4, 1))
            step = math.hypot(last, min(self.coupling, CORE)) * (1 / knots + 0.4 * in_tail**2)
            second_node = nodes[min(np.searchsorted(nodes, last) + 2 * self.division, len(nodes) - 1)]
            inner.append(max(last + step, second_node))
        positive = np.array([*inner[:-1], *[nodes[-1]] * (DEGREE + 1)])
        return BSpline.design_matrix(nodes, np.concatenate([-positive[::-1], positive]), DEGREE).toarray().T

    def _symmetric_kernel(self) -> FloatArray:
        """√w K √w. Its diagonal makes K ∗ 1 exact, also where the nodes are further apart than K is wide."""
        nodes, weights = self.grid
        matrix, edge = kernel(self.coupling, nodes[:, None] - nodes), nodes[-1] + weights[-1] / 2
        whole = (
            np.arctan((edge - nodes) / self.coupling) + np.arctan((edge + nodes) / self.coupling)
        ) / np.pi
        return matrix * np.sqrt(weights * weights[:, None]) + np.diag(whole - matrix @ weights)
