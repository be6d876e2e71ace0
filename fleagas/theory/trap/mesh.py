"""Functions on phase space, and how the flow carries them.

The flow is symmetric under (x, λ) → (−x, −λ), so only the half with x > 0 is ever computed.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from fleagas.arrays import FloatArray
from fleagas.jit import inlined, vectorized

MARGIN = 1.5
"""In cells, between a cloud and the end of its mesh."""


class Mesh(NamedTuple):
    """A parallelogram of `size` by `size` cells, with |x| < `length` and |λ − `shear` · x| < `width`.

    It leans with the cloud, and so resolves even the thin line that an expanding cloud becomes.
    """

    size: int
    length: float
    width: float
    shear: float

    @classmethod
    def around(cls, x: FloatArray, rapidity: FloatArray, size: int) -> "Mesh":
        shear, room = float(x @ rapidity / (x @ x)), size / (size - 2 * MARGIN)
        length, width = np.abs(x).max(), np.abs(rapidity - shear * x).max()
        return cls(size, room * float(length), room * float(width), shear)

    @property
    def x(self) -> FloatArray:
        """The middle of each column."""
        return self.length * ((2 * np.arange(self.size) + 1) / self.size - 1)

    @property
    def across(self) -> FloatArray:
        """λ − shear · x in the middle of each row."""
        return self.width * ((2 * np.arange(self.size) + 1) / self.size - 1)


class Field(NamedTuple):
    """A function on a mesh, as a cubic spline. Beyond the mesh it keeps the value of the nearest cell."""

    mesh: Mesh
    coefficients: FloatArray

    @classmethod
    def of(cls, mesh: Mesh, values: FloatArray) -> "Field":
        fit = _fit(mesh.size)
        return cls(mesh, fit @ values.astype(np.float32, copy=False) @ fit.T)


class Curves(NamedTuple):
    """Functions on (function, cell), in the middles of equal cells that fill [−edge, edge], and 0 beyond."""

    edge: float
    values: FloatArray

    def at(self, places: FloatArray) -> FloatArray:
        spline, _ = _cardinal(self.values.shape[1])
        return self.values @ spline((places / self.edge).clip(*spline.x[[0, -1]])).T

    def means(self, middles: FloatArray) -> FloatArray:
        """Over equal bins."""
        (_, integral), width = _cardinal(self.values.shape[1]), (middles[1] - middles[0]) / self.edge
        ends = np.append(middles / self.edge - width / 2, middles[-1] / self.edge + width / 2)
        return np.diff(self.values @ integral(ends.clip(*integral.x[[0, -1]])).T) / width


@cache
def _cardinal(cells: int) -> tuple[PPoly, PPoly]:
    """For each cell of [−1, 1], the spline that is 1 there and 0 in all others, and its integral."""
    spline = CubicSpline((2 * np.arange(-1, cells + 1) + 1) / cells - 1, np.eye(cells + 2, cells, k=-1))
    return spline, spline.antiderivative()


@cache
def _fit(size: int) -> FloatArray:
    """The matrix that turns values into the coefficients of a spline with straight ends."""
    conditions = (np.eye(size + 2, k=-1) + 4 * np.eye(size + 2) + np.eye(size + 2, k=1)) / 6
    conditions[0, :3] = conditions[-1, -3:] = 1, -2, 1
    fit = np.linalg.inv(conditions)[:, 1:-1]
    return np.where(np.abs(fit) > 1e-9, fit, 0).astype(np.float32)  # tiny products are slow


@inlined
def _weights(u: float) -> tuple[float, float, float, float]:
    v = 1 - u
    return v * v * v / 6, 2 / 3 - u * u * (1 - u / 2), 2 / 3 - v * v * (1 - v / 2), u * u * u / 6


@inlined
def _at(field: Field, x: float, rapidity: float) -> float:
    mesh, c = field
    half, last = mesh.size / 2, mesh.size - 1.000001
    column = min(max(x * (half / mesh.length) + half - 0.5, 0.0), last)
    row = min(max((rapidity - mesh.shear * x) * (half / mesh.width) + half - 0.5, 0.0), last)
    i, j = np.uint32(column), np.uint32(row)
    (a, b, d, e), total = _weights(row - j), 0.0
    for weight in _weights(column - i):
        total += weight * (a * c[i, j] + b * c[i, j + 1] + d * c[i, j + 2] + e * c[i, j + 3])
        i = np.uint32(i + 1)
    return total


@inlined
def _inside(mesh: Mesh, x: float, rapidity: float) -> bool:
    return abs(x) < mesh.length and abs(rapidity - mesh.shear * x) < mesh.width


@vectorized
def move(x: FloatArray, rapidity: FloatArray, shift: Field, trap: float, duration: float) -> None:
    """Follow points along the flow: half a free swing in the trap, the shift v − λ, and the other half."""
    cos = math.cos(trap * duration / 2)
    sin_by_trap = math.sin(trap * duration / 2) / trap if trap else duration / 2
    for k in range(len(x)):
        x[k], rapidity[k] = (
            x[k] * cos + rapidity[k] * sin_by_trap,
            rapidity[k] * cos - x[k] * trap**2 * sin_by_trap,
        )
    halfway = np.empty(len(x))
    for k in range(len(x)):
        halfway[k] = x[k] + duration / 2 * _at(shift, x[k], rapidity[k])
    for k in range(len(x)):
        shifted = x[k] + duration * _at(shift, halfway[k], rapidity[k])
        x[k], rapidity[k] = (
            shifted * cos + rapidity[k] * sin_by_trap,
            rapidity[k] * cos - shifted * trap**2 * sin_by_trap,
        )


@vectorized
def read(field: Field, x: FloatArray, rapidity: FloatArray) -> FloatArray:
    """At any points, and 0 beyond the mesh."""
    values = np.zeros(len(x), np.float32)
    for k in range(len(x)):
        if _inside(field.mesh, x[k], rapidity[k]):
            values[k] = _at(field, x[k], rapidity[k])
    return values
