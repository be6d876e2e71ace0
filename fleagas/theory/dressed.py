"""Any function, and the scattering itself, dressed by a steady state.

Dressing solves s f^dr + T ∗ (ϑ f^dr) = f. The couplings of a ladder are K = T/(1 + T), so the dressed
scattering is G = (1 − K h)⁻¹ K, up to the signs s. It is smooth, and a series in each rapidity holds it.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from fleagas.arrays import FloatArray
from fleagas.models.base import SERIES_TOLERANCE, Model, string_column
from fleagas.stop import NEVER, Stop

WEAKEST_TERM = 1e-6
"""Terms that κ multiplies by less are left out, unless the levels need them."""


class Dressed:
    """The equations for the holes 1 − ϑ of a state, eliminated from the top rung down. They need not be even.

    Then fₙ = Pₙ (sourceₙ + κ hₙ₊₁ bₙ₊₁ + κ hₙ₋₁ fₙ₋₁), where bₙ is the same without the last term.
    """

    def __init__(self, model: Model, holes: FloatArray, stop: Stop = NEVER) -> None:
        self.model, self._filling = model, 1 - holes
        self.ladder = ladder = model.ladder(SERIES_TOLERANCE)
        kept = np.maximum(np.abs(ladder.kappa), np.abs(ladder.source)) > WEAKEST_TERM
        self.basis, self._kappa = ladder.basis[kept], ladder.kappa[kept][:, None]
        self._closure = ladder.closure[kept][:, None]
        self._sources = (ladder.source[..., None] * np.eye(2)[:, None])[kept]
        self._projection = self.basis * ladder.weights

        self._couplings: list[FloatArray] = []
        self._inverses: list[FloatArray] = []
        identity = np.eye(len(self.basis))
        for rung_holes in ladder.rung_holes(holes)[::-1]:
            stop.check()
            coupling = self._kappa * ((self._projection * rung_holes) @ self.basis.T)
            above = self._couplings[0] @ self._inverses[0] if self._inverses else identity * self._closure
            self._inverses.insert(0, np.linalg.inv(identity - above @ coupling))
            self._couplings.insert(0, coupling)
        self.rungs = len(self._inverses)

    def levels(self) -> tuple[FloatArray, FloatArray]:
        """ρᵗ and ρᵗv, on the axes (string, node)."""
        sources = np.zeros((self.rungs, *self._sources.shape))
        sources[0] = self._sources
        total_density, current = np.moveaxis(self.ladder.by_kind(self._solved(sources)), 2, 0) @ self.basis
        return total_density, current

    def function(self, bare: FloatArray) -> FloatArray:
        """f^dr = s f − G ∗ (ϑ f), on the axes (string, node)."""
        series = self.ladder.by_rung(self._filling * bare) @ self._projection.T
        screening = self._scattered(series[..., None])[..., 0] @ self.basis
        return self.model.sign(string_column(len(bare))) * bare - self.ladder.by_kind(screening)

    def column(self, rung: int) -> FloatArray:
        """G between every rung and one, counted from 0, on the axes (rung, term, term)."""
        series = np.zeros((self.rungs, len(self.basis), len(self.basis)))
        series[rung] = np.eye(len(self.basis))
        return self._scattered(series)

    def basis_at(self, rapidity: FloatArray) -> FloatArray:
        return CubicSpline(self.model.grid.nodes, self.basis, axis=1)(rapidity)

    def _scattered(self, series: FloatArray) -> FloatArray:
        """G ∗ series, on the axes (rung, term, column)."""
        padded = np.concatenate([np.zeros_like(series[:1]), series, self._closure * series[-1:]])
        return self._solved(self._kappa * (padded[:-2] + padded[2:]))

    def _solved(self, sources: FloatArray) -> FloatArray:
        """(1 − K h)⁻¹ sources."""
        solution = sources.copy()
        for n in reversed(range(self.rungs)):
            if n + 1 < self.rungs:
                solution[n] += self._couplings[n + 1] @ solution[n + 1]
            solution[n] = self._inverses[n] @ solution[n]
        for n in range(1, self.rungs):
            solution[n] += self._inverses[n] @ (self._couplings[n - 1] @ solution[n - 1])
        return solution
