"""The steady state after a quench from a repeated two-site cell."""

from typing import Any

import numpy as np

from fleagas.arrays import ComplexArray, FloatArray
from fleagas.models.states import Amplitudes

SPIN = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]]) / 2

# Beyond this real part, ϑ₁(u) has reached its limit, and its factors would soon overflow.
FAR = 25.0


class CellQuench:
    """The exact energy, magnetization and fillings that follow from a cell.

    `u` is iλ on the grid. The gapless chain has η = iγ and u = λ. At the Heisenberg point, which `rational`
    selects, η = 1, and sinh z and cosh z become z and 1.
    """

    def __init__(self, amplitudes: Amplitudes, eta: complex, u: np.ndarray, rational: bool = False) -> None:
        cell = np.array(amplitudes, dtype=complex).view(float)
        cell = cell / np.abs(cell).max()
        self._cell = (cell / np.linalg.norm(cell)).view(complex).reshape(2, 2)
        self._eta, self._positive = eta, u[len(u) // 2 :] + 0j
        self._rational = rational
        self._fillings: list[FloatArray] = []
        self._products = [np.eye(2, dtype=complex).reshape(4, 1)] * 2

        psi, couplings = self._cell, np.array([1, 1, np.real(self._hyperbolic(eta)[0])])
        on_first, on_second = SPIN @ psi, psi @ SPIN.swapaxes(1, 2)
        flipped = np.array([on_first, on_second, SPIN @ on_second])
        first, second, inside = np.sum(psi.conj() * flipped, axis=(2, 3)).real
        self.energy = float(couplings @ (inside + first * second) / 2)
        self.spin = np.round((first + second) / 2 * [rational, rational, 1], 14) + 0.0

    def _hyperbolic(self, shift: Any, u: Any = 0.0) -> tuple[Any, Any]:
        """cosh and sinh of shift + u. A column of shifts and a row of u need few of those slow functions."""
        if self._rational:
            return 1.0, shift + u
        cosh, sinh, cosh_u, sinh_u = np.cosh(shift), np.sinh(shift), np.cosh(u), np.sinh(u)
        return cosh * cosh_u + sinh * sinh_u, sinh * cosh_u + cosh * sinh_u

    def _first_filling(self, shift: np.ndarray) -> ComplexArray:
        """ϑ₁ = 1/(1 + Y₁) at u + shift, where

        1 + Y₁ = τ(u + η/2) τ(u − η/2) / (det K det K̄) · sinh(2u + η) sinh(2u − η) / (the same at 2η).
        """
        eta, u = self._eta, self._positive
        (up_up, up_down), (down_up, down_down) = self._cell
        parts = np.array([up_down - down_up, -(up_down + down_up), up_up, -down_down])
        half, whole = self._hyperbolic(eta / 2), self._hyperbolic(eta)
        scales = np.array([2 * half[0], 2 * half[1], whole[1], whole[1]])
        ket, bra = parts / scales, parts.conj() / scales
        cosh, sinh = self._hyperbolic(shift, u)
        even, odd, double = ket[0] * bra[0], ket[1] * bra[1], 2 * (ket[2:] @ bra[2:]) * sinh * cosh

        def determinant(a: complex, b: complex, c: complex, d: complex) -> ComplexArray:
            return (a * cosh + b * sinh) * (a * cosh - b * sinh) - 4 * c * d * (sinh * cosh) ** 2

        def side(step: complex) -> ComplexArray:
            """sinh(2u + 2 step) / (sinh(2u + step) τ(u + step/2))."""
            far_cosh, far_sinh = self._hyperbolic(shift + step, u)
            half_tau = even * cosh * far_cosh - far_sinh * (odd * sinh + double * far_cosh)
            return far_sinh * far_cosh / (self._hyperbolic(2 * shift + step, 2 * u)[1] * half_tau)

        return (determinant(*ket) * side(eta)) * (determinant(*bra) * side(-eta))

    def holes(self, strings: int) -> FloatArray:
        """1 − ϑₙ for the first strings."""
        if len(self._fillings) < strings and not self._vanished():
            self._extend(strings)
        holes = np.ones((strings, len(self._positive)))
        holes[: len(self._fillings)] -= np.minimum(self._fillings[:strings], 1)
        return np.concatenate([holes[:, ::-1], holes], axis=1)

    def _vanished(self) -> bool:
        return len(self._fillings) > 1 and max(self._fillings[-1].max(), self._fillings[-2].max()) < 1e-20

    def _extend(self, strings: int) -> None:
        """Add fillings at positive rapidities until they vanish, from the Y-system in its solved form.

        Take b = ϑ₁ at the n points u + jη, for j = −(n−1)/2 … (n−1)/2. Then ϑₙ = Πb / |D|², where D is the
        continuant Dⱼ₊₁ = Dⱼ − bⱼ Dⱼ₋₁ of all of them but the last. The Y-system itself takes differences of
        nearly equal numbers near λ = 0 and ±π/2, and overflows for long strings.

        A step of the continuant is the matrix (1, −b; 1, 0), which is scaled here by 1/√|b|. Strings n and
        n + 2 share all points but the outer two, at which b has conjugate values.
        """
        known = len(self._fillings)
        shifts = np.arange(known, strings)[:, None] * self._eta / 2
        outer = self._first_filling(shifts if self._rational else np.where(shifts.real < FAR, shifts, FAR))
        scales = 1 / np.maximum(np.abs(outer), 1e-60)
        for n, (b, scale) in enumerate(zip(outer, scales, strict=True), known):
            if n == 0:
                product = np.array([np.ones_like(b), -b, np.ones_like(b), 0 * b]) * np.sqrt(scale)
            else:
                p, q, r, s = self._products[n % 2] * scale
                top, bottom = p - b * r, p + q
                product = np.array([top + q - b * s, -b.conj() * top, bottom, -b.conj() * p])
            self._products[n % 2] = product
            self._fillings.append(np.abs(product[2] + product[3]) ** -2.0)
            if n % 4 == 3 and self._vanished():
                return
