"""The form that every model's equations take, and their solution in a homogeneous state.

The strings are the rungs of a ladder, each coupled only to its neighbors. With h = 1 − ϑ,

    fₙ = δₙ₁ g + κ ∗ (hₙ₋₁ fₙ₋₁ + hₙ₊₁ fₙ₊₁),   and at the top,   h_{N+1} f_{N+1} = closure ∗ (h_N f_N).

One source g gives the density of levels ρᵗ, and another their current ρᵗv. Each f is a convolution with κ,
so it is smooth even where the filling is not, and a short series holds it.
"""

from dataclasses import dataclass

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.stop import NEVER, Stop


@dataclass(frozen=True, eq=False)
class Ladder:
    """A model's equations, in functions of rapidity that κ and the closure only multiply by a number.

    Every field but `weights` begins with the axes (parity, term): the even functions, and as many odd ones,
    each from the smoothest to the most rapid.
    """

    basis: FloatArray
    """The functions at the nodes of the model's grid. They are orthonormal under `weights`."""
    weights: FloatArray
    kappa: FloatArray
    closure: FloatArray
    source: FloatArray
    """The source of ρᵗ, which is even, and that of ρᵗv, which is odd."""
    forked: bool = False
    """Whether the last two kinds of particle share the top rung, as in the gapless chain. They then have the
    same f, and the last one gives its filled levels where all others give their holes."""

    def by_rung(self, values: FloatArray) -> FloatArray:
        """Values by kind, summed over the kinds of each rung."""
        return np.concatenate([values[:-2], values[-2:-1] + values[-1:]]) if self.forked else values

    def by_kind(self, values: FloatArray) -> FloatArray:
        """Values by rung, repeated for each kind."""
        return np.concatenate([values, values[-1:]]) if self.forked else values

    def rung_holes(self, holes: FloatArray) -> FloatArray:
        """The h of each rung, from 1 − ϑ of each kind."""
        return self.by_rung(np.concatenate([holes[:-1], 1 - holes[-1:]])) if self.forked else holes

    def of(self, values: FloatArray) -> FloatArray:
        """The series of an even function."""
        return (values * self.weights) @ self.basis[0].T

    def on_grid(self, series: FloatArray) -> FloatArray:
        """An even function from its series."""
        return series @ self.basis[0]

    def times(self, even: FloatArray) -> FloatArray:
        """The matrices that multiply a series by even functions, on (function, parity, term, term)."""
        positive = np.s_[..., len(self.weights) // 2 :]
        basis, weighted = self.basis[positive], 2 * (even * self.weights)[positive]
        return (basis * weighted[:, None, None]) @ basis.swapaxes(1, 2)


class Dressing:
    """The equations of fillings that are even in rapidity, eliminated from the first rung up.

    The products u = h f then obey uₙ = Wₙ (bₙ + κ uₙ₊₁), whatever lies above. So new rungs repeat no work.
    """

    def __init__(self, ladder: Ladder, sources: FloatArray | None = None, stop: Stop = NEVER) -> None:
        """`sources` replace the ladder's own, on the axes (rung, parity, term, column)."""
        self._ladder, self._stop = ladder, stop
        self._sources = ladder.source[None, ..., None] if sources is None else sources
        self._kappa = ladder.kappa[..., None]
        self._identity = np.eye(ladder.kappa.shape[1])
        self._responses: list[FloatArray] = []
        self._offsets: list[FloatArray] = []

    def reach(self, holes: FloatArray) -> None:
        """Eliminate the new rungs of `holes`: Wₙ = (1/hₙ − κ Wₙ₋₁ κ)⁻¹, and bₙ = gₙ + κ Wₙ₋₁ bₙ₋₁."""
        both_sides = self._kappa * self._kappa.swapaxes(1, 2)
        for rung in range(len(self._responses), len(holes), 8):
            self._stop.check()
            for n, times_holes in enumerate(self._ladder.times(holes[rung : rung + 8]), rung):
                response, offset = times_holes, self._sources[n] if n < len(self._sources) else 0.0
                if n > 0:
                    below = self._responses[-1]
                    response = np.linalg.solve(
                        self._identity - times_holes @ (both_sides * below), times_holes
                    )
                    offset = offset + self._kappa * self._offsets[-1]
                self._responses.append(response)
                self._offsets.append(response @ offset)

    def series(self, holes: FloatArray, closure: FloatArray | None = None) -> FloatArray:
        """f, on the axes (rung, parity, term, column). `holes` must begin as it did in any earlier call."""
        self.reach(holes)
        rungs, kappa = len(holes), self._kappa
        closure = (self._ladder.closure if closure is None else closure)[..., None]
        looped = self._responses[rungs - 1] * (kappa * closure).swapaxes(1, 2)
        products = np.zeros((rungs + 2, *self._sources.shape[1:]))
        products[rungs] = np.linalg.solve(self._identity - looped, self._offsets[rungs - 1])
        products[rungs + 1] = closure * products[rungs]
        for n in range(rungs - 1, 0, -1):
            products[n] = self._offsets[n - 1] + self._responses[n - 1] @ (kappa * products[n + 1])
        series = kappa * (products[:-2] + products[2:])
        series[: len(self._sources)] += self._sources
        return series

    def __call__(self, holes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """ρᵗ and ρᵗv on the grid, from 1 − ϑ, all by kind."""
        series = self._ladder.by_kind(self.series(self._ladder.rung_holes(holes)))
        total_density, current = series[..., 0].swapaxes(0, 1) @ self._ladder.basis
        return total_density, current
