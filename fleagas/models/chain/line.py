"""Rapidities on the real line: a grid, and a short series in which κ only multiplies.

Functions of rapidity vary quickly near λ = 0 and ever more slowly far from it. So the line is cut into panels
that widen outwards, each with its own Legendre polynomials. Waves over the whole line would spread the error
of a narrow peak into tails that are a million times lower. The two ends reflect, so that no density is lost.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from fleagas.arrays import FloatArray
from fleagas.models.base import Grid

USUAL_TOLERANCE = 5e-5
PARITY = np.array([1, -1])[:, None, None]


class Panel(NamedTuple):
    end: int
    """In units of half the width of κ. The first panel starts at 0, and each other where the last ended."""
    nodes: int
    terms: int
    """How many polynomials a series takes from it, at the usual tolerance."""
    most: int
    """And at the finest."""


@dataclass(frozen=True)
class RealLine:
    """The line for the kernel κ = 1/(2 `width` cosh(πλ/`width`)). Panels are those of λ > 0."""

    width: float
    panels: tuple[Panel, ...]
    division: int = 1

    @cached_property
    def edges(self) -> FloatArray:
        return np.array([0, *(panel.end for panel in self.panels)]) * self.width / 2

    @cached_property
    def grid(self) -> Grid:
        """Gauss's rule in each panel. The first takes it in √λ, for the narrow peaks of fillings at 0."""
        parts = []
        for panel, (start, end) in zip(self.panels, pairwise(self.edges), strict=True):
            x, dx = _gauss(panel.nodes * self.division)
            x, dx = (x, dx) if start else (x**2, 2 * x * dx)
            parts.append([start + (end - start) * x, (end - start) * dx])
        nodes, weights = np.concatenate(parts, axis=1)
        return Grid(np.concatenate([-nodes[::-1], nodes]), np.concatenate([weights[::-1], weights]))

    def terms(self, tolerance: float) -> tuple[int, ...]:
        """How many terms of each panel make a series right to `tolerance`. Each gains a factor of about 5."""
        more = round(math.log(USUAL_TOLERANCE / tolerance, 5))
        return tuple(min(max(panel.terms + more, 1), panel.most) for panel in self.panels)

    def kernel(self, rapidity: FloatArray) -> FloatArray:
        decay = np.exp(-np.pi * np.abs(rapidity) / self.width)
        return decay / (self.width * (1 + decay**2))

    def series(self, terms: tuple[int, ...]) -> tuple[FloatArray, FloatArray, FloatArray]:
        """An orthonormal basis, what κ multiplies it by, and the series of κ and −κ′/2, as in a `Ladder`.

        The basis diagonalizes κ within the first `terms` polynomials of each panel.
        """
        nodes, weights = self.grid
        kept = np.concatenate([np.arange(p.most) < n for p, n in zip(self.panels, terms, strict=True)])
        kappa, rotation = np.linalg.eigh(self._kernel_matrix[:, kept][..., kept])
        half = rotation[..., ::-1].swapaxes(1, 2) @ self._polynomials(nodes[nodes > 0])[:, kept]
        basis = np.concatenate([PARITY * half[..., ::-1], half], axis=-1)
        images = np.array([np.abs(nodes), 2 * self.edges[-1] - np.abs(nodes)])
        slope = np.sign(nodes) * np.pi / (2 * self.width) * np.tanh(np.pi * images / self.width)
        sources = weights * np.sum(self.kernel(images) * np.array([np.ones_like(slope), slope]), axis=1)
        return basis, np.clip(kappa[:, ::-1], 1e-30, 0.5), np.einsum("ptn,pn->pt", basis, sources)

    def _polynomials(self, positive: FloatArray) -> FloatArray:
        """On the axes (parity, term, rapidity). The first panel and its mirror image are one."""
        rows = []
        for panel, (start, end) in zip(self.panels, pairwise(self.edges), strict=True):
            order = np.arange(panel.most)
            degrees = np.array([order, order] if start else [2 * order, 2 * order + 1])
            x = (2 * positive - start - end) / (end - start) if start else positive / end
            inside = (start < positive) & (positive < end)
            values = np.zeros((degrees.max() + 1, len(positive)))
            values[:, inside] = legendre.legvander(x[inside], degrees.max()).T
            rows.append(values[degrees] * np.sqrt((degrees[..., None] + 0.5) / (end - start)))
        return np.concatenate(rows, axis=1)

    @cached_property
    def _kernel_matrix(self) -> FloatArray:
        """∫∫ P(λ) κ(λ − μ) Q(μ), by Gauss's rule in cells of half the width. 16 cells away, κ is 1e-11."""
        points, reach, cell = 14, 16, self.width / 2
        x, dx = _gauss(points)
        weighted = self._polynomials(cell * (np.arange(self.panels[-1].end)[:, None] + x).ravel())
        weighted *= cell * np.tile(dx, self.panels[-1].end)
        mirrored = np.concatenate([PARITY * weighted[..., ::-1], weighted], axis=-1)
        padded = np.pad(mirrored, ((0, 0), (0, 0), (reach * points,) * 2), mode="symmetric")
        around = (np.arange(-reach, reach + 1)[:, None] + x).ravel()
        windows = sliding_window_view(padded[..., weighted.shape[-1] :], len(around), axis=-1)[:, :, ::points]
        kernel = self.kernel(cell * (around[:, None] - x))
        smoothed = np.array([[(row.copy() @ kernel).ravel() for row in rows] for rows in windows])
        return 2 * weighted @ smoothed.swapaxes(1, 2)


def _gauss(points: int) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights on [0, 1]."""
    x, dx = legendre.leggauss(points)
    return (x + 1) / 2, dx / 2
