"""The gapless chain's heights from its integral equations, in dense matrices.

Of fleagas this takes only the fillings: it has no ladder, no series, and its own grid and kernels.
"""

import numpy as np
from scipy.special import entr

from fleagas.models.chain.gapless import GaplessQuench


class DenseChain:
    def __init__(self, p, points, crowding=0.05):
        """The nodes are even in asinh(λ/crowding)."""
        self.p, self.gamma, end = p, np.pi / p, np.arcsinh(6 / crowding)
        s = (2 * np.arange(points) + 1 - points) * end / points
        self.nodes, self.weights = crowding * np.sinh(s), crowding * np.cosh(s) * 2 * end / points
        self.lengths, self.signs = np.r_[1:p, p - 1], np.r_[[1] * (p - 1), -1]

    def a(self, n, x):
        return 0 * x if n % self.p == 0 else np.sin(n * self.gamma) / np.pi / self._cosh(n, x)

    def bare_velocity(self, n, x):
        return np.sin(self.gamma) * np.sinh(2 * x) / self._cosh(n, x)

    def _cosh(self, n, x):
        return np.cosh(2 * x) - np.cos(n * self.gamma)

    def scattering(self, n, m, x):
        return sum(self.a(k, x) + self.a(k + 2, x) for k in range(abs(n - m), n + m, 2))

    def curves(self, states, edges, a1, a2, t):
        """S₁, S₂ and I, from sH + T ∗ N(H) = a (x − v_bare t)."""
        nodes, kinds = self.nodes, list(zip(self.lengths, self.signs, strict=True))
        apart, signs = nodes[:, None] - nodes, np.diag(np.repeat(self.signs, len(nodes)))
        kernel = np.block([[s * r * self.scattering(n, m, apart) for m, r in kinds] for n, s in kinds])
        kernel *= np.tile(self.weights, self.p)
        a = np.concatenate([s * self.a(n, nodes) for n, s in kinds])
        velocity = np.concatenate([self.bare_velocity(n, nodes) for n in self.lengths])
        quenches = [GaplessQuench(state.amplitudes, self.gamma, nodes) for state in states]
        fillings = np.array([1 - quench.holes(self.p).ravel() for quench in quenches])
        inner = zip(fillings[1:-1], np.diff(edges), strict=True)
        steps = np.cumsum([0 * a, *(np.linalg.solve(signs + kernel * f, a) * w for f, w in inner)], axis=0)

        def staircase(levels, height):
            rises = np.diff(levels, axis=0)
            level = levels[0] + np.sum(rises * (height > steps), axis=0)
            return level, levels[0] * height + np.sum(rises * np.maximum(height - steps, 0), axis=0)

        def birthplaces(x):
            source, height = a * (x - edges[0] - velocity * t), 0 * a
            for _ in range(20):
                filling, filled = staircase(fillings, height)
                residual = source - signs @ height - kernel @ filled
                if abs(residual).max() < 1e-9:
                    return staircase(entr(fillings) + entr(1 - fillings), height)[1].reshape(self.p, -1)
                height = height + np.linalg.solve(signs + kernel * filling, residual)
            raise AssertionError("the heights did not settle")

        born = {x: birthplaces(x) for x in {*a1, *a2}}

        def shared(one, other):
            (p, q), (r, s) = (born[x] for x in one), (born[x][:, ::-1] for x in other)
            return np.sum(np.maximum(np.minimum(q, s) - np.maximum(p, r), 0) @ self.weights)

        entropies = [np.sum((born[q] - born[p]) @ self.weights) - shared((p, q), (p, q)) for p, q in (a1, a2)]
        return [*entropies, 2 * shared(a1, a2)]
