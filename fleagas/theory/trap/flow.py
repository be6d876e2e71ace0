"""∂ₜϑ + v ∂ₓϑ − trap² x ∂_λϑ = 0, solved by following the characteristics back from a mesh."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleagas.arrays import FloatArray
from fleagas.models.bose.cloud import Start
from fleagas.models.bose.line import even_kernel
from fleagas.theory.trap.mesh import Field, Mesh, move, read

FAINT = 5e-4
"""A mesh holds every point whose filling is above this share of the largest."""
STRIDE = 6.0
"""About twice the number of cells that the fastest point crosses in a step."""
DRESSING_TOLERANCE = 2e-4
EMPTY = 1e-7
"""The least filling. Products of smaller ones would leave single precision, and be slow."""


@dataclass(frozen=True, eq=False)
class Moment:
    """A cloud at one time. Arrays are on (column, row) of its mesh."""

    coupling: float
    trap: float
    t: float
    mesh: Mesh
    filling: FloatArray

    @classmethod
    def first(cls, start: Start, trap: float, size: int) -> "Moment":
        def on(mesh: Mesh) -> Moment:
            density = start.density(mesh.x, mesh.across)
            levels = 1 / (2 * np.pi) + density @ even_kernel(start.coupling, 2 * mesh.width / size, size)
            return cls(start.coupling, trap, 0.0, mesh, (density / levels).clip(EMPTY).astype(np.float32))

        wide = on(Mesh(size, start.half_length, start.max_rapidity, 0.0))
        return on(Mesh.around(*wide.outline, size)._replace(shear=0.0))

    @cached_property
    def dressed(self) -> tuple[FloatArray, FloatArray]:
        """ρᵗ, and the shift v − λ. Each column is dressed in the frame that moves at shear · x."""
        mesh = self.mesh
        kernel = even_kernel(self.coupling, 2 * mesh.width / mesh.size, mesh.size).astype(np.float32)
        bare = np.array([np.ones(mesh.size), mesh.across / mesh.width], np.float32)
        one, current = _dress(kernel, self.filling[mesh.size // 2 :], bare)
        return _mirrored(one / (2 * np.pi), 1), _mirrored(mesh.width * (current / one - bare[1]), -1)

    @cached_property
    def density(self) -> FloatArray:
        return self.filling * self.dressed[0]

    @property
    def atoms(self) -> float:
        return float(self.density.mean(dtype=float)) * 4 * self.mesh.length * self.mesh.width

    @cached_property
    def outline(self) -> tuple[FloatArray, FloatArray]:
        """x and λ of the first and the last cell in each column that holds any atoms."""
        mesh, held = self.mesh, self.filling > FAINT * self.filling.max()
        columns = held.any(axis=1)
        rows = np.concatenate([held[columns].argmax(axis=1), -1 - held[columns, ::-1].argmax(axis=1)])
        x = np.tile(mesh.x[columns], 2)
        return x, mesh.across[rows] + mesh.shear * x

    def towards(self, t: float) -> "Moment":
        """One midpoint step later, of as many equal steps as reach `t`."""
        mesh = self.mesh
        rate = max(mesh.width / mesh.length, self.trap, abs(mesh.shear))
        steps = math.ceil((t - self.t) * rate * mesh.size / STRIDE)
        end = t if steps <= 1 else self.t + (t - self.t) / steps
        filling = Field.of(mesh, self.filling)
        return self._carried(filling, self._carried(filling, self, (self.t + end) / 2), end)

    def _carried(self, filling: Field, guide: "Moment", t: float) -> "Moment":
        """At the time `t`, if all moved with the shifts of `guide`."""
        shift, size = Field.of(guide.mesh, guide.dressed[1]), self.mesh.size
        x, rapidity = map(np.copy, self.outline)
        move(x, rapidity, shift, self.trap, t - self.t)
        mesh = Mesh.around(x, rapidity, size)
        x = np.repeat(mesh.x[size // 2 :], size)
        rapidity = np.tile(mesh.across, size // 2) + mesh.shear * x
        move(x, rapidity, shift, self.trap, self.t - t)
        carried = read(filling, x, rapidity).reshape(-1, size).clip(EMPTY, 1)
        return Moment(self.coupling, self.trap, t, mesh, _mirrored(carried, 1))


def _mirrored(half: FloatArray, parity: int) -> FloatArray:
    return np.concatenate([parity * half[::-1, ::-1], half])


def _dress(kernel: FloatArray, filling: FloatArray, bare: FloatArray) -> FloatArray:
    """f = g + K ∗ (ϑ f) on (g, column, row), by conjugate gradients for √ϑ f in all columns at once."""
    root = np.sqrt(filling)
    dressed = np.repeat(bare[:, None], len(filling), axis=1)
    residual = root * dressed
    direction, square = residual.copy(), np.einsum("gcr,gcr->gc", residual, residual)
    for _ in range(50):
        spread = ((root * direction).reshape(-1, len(kernel)) @ kernel).reshape(dressed.shape)
        image = direction - root * spread
        length = (square / (np.einsum("gcr,gcr->gc", direction, image) + 1e-30))[..., None]
        dressed += length * spread
        residual -= length * image
        last, square = square, np.einsum("gcr,gcr->gc", residual, residual)
        if square.max() < DRESSING_TOLERANCE**2 * len(kernel):
            break
        direction = residual + (square / (last + 1e-30))[..., None] * direction
    return dressed
