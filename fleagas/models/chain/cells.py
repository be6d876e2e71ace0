"""The steady state after a quench from a repeated two-site cell."""

from collections.abc import Iterator
from itertools import count, islice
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
        self._known: list[FloatArray] = []
        self._following = self._fillings()

        psi, couplings = self._cell, np.array([1, 1, self._cosh(eta).real])
        first = np.einsum("ij,aik,kj->a", psi.conj(), SPIN, psi).real
        second = np.einsum("ij,ajl,il->a", psi.conj(), SPIN, psi).real
        inside = np.einsum("ij,aik,ajl,kl->a", psi.conj(), SPIN, SPIN, psi).real
        self.energy = float(couplings @ (inside + first * second) / 2)
        self.spin = np.round((first + second) / 2 * [rational, rational, 1], 14) + 0.0

    def _sinh(self, z: Any) -> Any:
        return z if self._rational else np.sinh(z)

    def _cosh(self, z: Any) -> Any:
        return 1.0 if self._rational else np.cosh(z)

    def first_filling(self, u: ComplexArray) -> ComplexArray:
        """ϑ₁ = 1/(1 + Y₁), continued to complex u."""
        eta, sinh, cosh = self._eta, self._sinh, self._cosh
        (up_up, up_down), (down_up, down_down) = self._cell
        parts = np.array([up_down - down_up, -(up_down + down_up), up_up, -down_down])
        scales = np.array([2 * cosh(eta / 2), 2 * sinh(eta / 2), sinh(eta), sinh(eta)])
        ket, bra = parts / scales, parts.conj() / scales

        def boundary(abcd: ComplexArray, u: ComplexArray) -> ComplexArray:
            """The matrix K(u), row by row."""
            even, odd, double = abcd[0] * cosh(u), abcd[1] * sinh(u), sinh(2 * u)
            return np.array([even + odd, abcd[2] * double, abcd[3] * double, even - odd])

        def determinant(abcd: ComplexArray) -> ComplexArray:
            k = boundary(abcd, u)
            return k[0] * k[3] - k[1] * k[2]

        def tau(u: ComplexArray) -> ComplexArray:
            return np.sum(boundary(ket, u - eta / 2) * boundary(bra, -u - eta / 2), axis=0)

        return (
            (sinh(2 * u + 2 * eta) / sinh(2 * u + eta))
            * (sinh(2 * u - 2 * eta) / sinh(2 * u - eta))
            * (determinant(ket) / tau(u + eta / 2))
            * (determinant(bra) / tau(u - eta / 2))
        )

    def holes(self, strings: int) -> FloatArray:
        """1 − ϑₙ for the first strings."""
        self._known += islice(self._following, max(strings - len(self._known), 0))
        filling = np.array(self._known[:strings])
        holes = np.clip(1 - np.pad(filling, ((0, strings - len(filling)), (0, 0))), 0, 1)
        return np.concatenate([holes[:, ::-1], holes], axis=1)

    def _fillings(self) -> Iterator[FloatArray]:
        """ϑ₁, ϑ₂, … at positive rapidities until they vanish, from the Y-system in its solved form.

        Take b = ϑ₁ at the n points u + jη, for j = −(n−1)/2 … (n−1)/2. Then ϑₙ = Πb / |D|², where D is the
        continuant Dⱼ₊₁ = Dⱼ − bⱼ Dⱼ₋₁ of all of them but the last. The Y-system itself takes differences of
        nearly equal numbers near λ = 0 and ±π/2, and overflows for long strings.
        """

        def link(b: ComplexArray) -> ComplexArray:
            """One step of the continuant, scaled so that the product carries the factor 1/√Πb."""
            matrix = np.moveaxis(np.array([[np.ones_like(b), -b], [np.ones_like(b), 0 * b]]), -1, 0)
            return matrix / np.sqrt(np.maximum(np.abs(b), 1e-60))[:, None, None]

        # Strings n and n + 2 share all points but the outer two, at which ϑ₁ has conjugate values.
        outer = link(self.first_filling(self._positive))
        products, largest = [outer, np.eye(2)], [1.0, 1.0]
        for n in count():
            if n > 0:
                shift = n * self._eta / 2
                if self._rational or shift.real < FAR:
                    outer = link(self.first_filling(shift + self._positive))
                elif (shift - self._eta / 2).real < FAR:
                    outer = link(self.first_filling(FAR + self._positive))
                products[n % 2] = outer @ products[n % 2] @ outer.conj()
            filling = np.abs(products[n % 2][:, 1].sum(axis=1)) ** -2.0
            yield filling
            largest[n % 2] = filling.max()
            if max(largest) < 1e-20:
                return
