"""The thermal state exp(−βH + βh Sᶻ) of the XXZ chain."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from fleagas.arrays import FloatArray, IntArray
from fleagas.checks import SolverError
from fleagas.models.base import string_column
from fleagas.models.ladder import Dressing, Ladder
from fleagas.stop import Stop


class ThermalOnCircle:
    """Newton's method on ln Yₙ = −δₙ₁ π β sinh η · κ + κ ∗ (Lₙ₋₁ + Lₙ₊₁), with L = ln(1 + Y).

    Long strings no longer depend on rapidity, and there 1 + Yₙ = sinh²((n + c) βh/2) / sinh²(βh/2) for
    some c. That closes the system at any field. The energy and the magnetization are the derivatives of
    ln Z = ∫ κ L₁ − β e₀, so they include every string, and check the densities.
    """

    def __init__(self, beta: float, beta_h: float, eta: float, ladder: Ladder, stop: Stop) -> None:
        self._ladder, self._field = ladder, abs(beta_h) / 2
        kappa, source = ladder.kappa[0], ladder.source[0]
        self._one = ladder.of(np.ones_like(ladder.weights))
        strings = 12 + math.ceil(8 / eta)
        per_beta = np.zeros((strings, len(kappa)))
        per_beta[0] = -math.pi * math.sinh(eta) * source

        log_y = np.zeros_like(per_beta)
        for _ in range(100):
            on_grid = ladder.on_grid(log_y)
            logs = ladder.of(np.logaddexp(0, on_grid))
            beyond, closure, per_field = self._next_string(logs[-1])
            padded = np.vstack([np.zeros_like(beyond), logs, beyond])
            residual = beta * per_beta + kappa * (padded[:-2] + padded[2:]) - log_y
            per_beta_h = np.zeros_like(per_beta)
            per_beta_h[-1] = self._one * per_field / 4

            self._holes, self._last = expit(on_grid), logs[-1]
            sources = np.zeros((strings, *ladder.kappa.shape, 3))
            sources[:, 0] = np.stack([residual, per_beta, per_beta_h], axis=-1)
            solution = Dressing(ladder, sources, stop).series(self._holes, closure)
            correction, *responses = np.moveaxis(solution[:, 0], -1, 0)
            log_y += correction
            if np.abs(correction).max() < 1e-9 * (1 + np.abs(log_y).max()):
                break
        else:
            raise SolverError("its equations did not converge")

        by_beta, by_beta_h = (source @ ladder.of(self._holes[0] * ladder.on_grid(r[0])) for r in responses)
        ground_energy = math.cosh(eta) / 4 - math.pi * math.sinh(eta) * source @ (
            source / kappa * ladder.closure[0]
        )
        self.energy = float(ground_energy - by_beta)
        self.spin = np.array([0, 0, np.sign(beta_h) * by_beta_h])

    def _next_string(self, log: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """Lₙ₊₁ given Lₙ of a long string, with its derivatives by Lₙ and by βh/2."""
        sinh, cosh, filling = math.sinh(self._field), math.cosh(self._field), math.exp(-log[0] / self._one[0])
        root = math.sqrt(filling + sinh**2)
        following = self._ladder.closure[0] * log + self._one * 2 * math.log(cosh + root)
        slope = self._ladder.closure.copy()
        slope[0, 0] -= filling / (root * (cosh + root))
        return following, slope, 2 * sinh / root

    def holes(self, strings: int) -> FloatArray:
        rows, log = list(self._holes[:strings]), self._last
        while len(rows) < strings:
            log = self._next_string(log)[0]
            rows.append(-np.expm1(-self._ladder.on_grid(log)))
        return np.array(rows)


class ThermalOnLine:
    """The same equations on the real line, where Y tends to its value at β = 0 as |λ| grows.

    A series holds only what decays, so the unknown is the difference y = ln Y − ln Y(β = 0). `hot` gives
    ln Y(β = 0) for a number of strings and βh/2, and `ground_energy` is e₀. On a forked ladder the last kind
    enters with 1/Y in place of Y.
    """

    def __init__(
        self,
        beta: float,
        beta_h: float,
        ladder: Ladder,
        hot: Callable[[int, float], FloatArray],
        strings: int,
        coupling: float,
        ground_energy: float,
        stop: Stop,
    ) -> None:
        self._ladder, self._hot, self._field = ladder, hot, beta_h / 2
        source, background = ladder.source[0], hot(strings, self._field)
        by_field = (hot(strings, self._field + 1e-6) - hot(strings, self._field - 1e-6)) / 2e-6
        per_beta = np.zeros((strings - ladder.forked, len(source)))
        per_beta[0] = -math.pi * coupling * source

        def from_neighbors(series: FloatArray) -> FloatArray:
            padded = np.vstack([np.zeros_like(source), series, ladder.closure[0] * series[-1]])
            return ladder.kappa[0] * (padded[:-2] + padded[2:])

        self._y = y = np.zeros_like(per_beta)
        for _ in range(100):
            log_y = background + ladder.by_kind(ladder.on_grid(y))
            logs = ladder.of(ladder.by_rung(np.logaddexp(0, log_y) - np.logaddexp(0, background)))
            logs_by_field = ladder.of(ladder.by_rung((expit(log_y) - expit(background)) * by_field))
            residual = beta * per_beta + from_neighbors(logs) - y

            holes, sources = ladder.by_rung(expit(log_y)), np.zeros((len(y), *ladder.kappa.shape, 3))
            sources[:, 0] = np.stack([residual, per_beta, from_neighbors(logs_by_field)], axis=-1)
            correction, *responses = np.moveaxis(Dressing(ladder, sources, stop).series(holes)[:, 0], -1, 0)
            y += correction
            if np.abs(correction).max() < 1e-9 * (1 + np.abs(y).max()):
                break
        else:
            raise SolverError("its equations did not converge")

        by_beta, by_half_field = (source @ ladder.of(holes[0] * ladder.on_grid(r[0])) for r in responses)
        self.energy = float(ground_energy - by_beta)
        spin = (math.tanh(self._field) + source @ logs_by_field[0] + by_half_field) / 2
        self.spin = np.array([0, 0, spin if self._field else 0.0])

    def holes(self, strings: int) -> FloatArray:
        ladder, rungs = self._ladder, strings - self._ladder.forked
        longer = np.arange(1, rungs - len(self._y) + 1)[:, None]
        y = np.vstack([self._y[:rungs], self._y[-1] * ladder.closure[0] ** longer])
        log_y = self._hot(strings, self._field) + ladder.by_kind(ladder.on_grid(y))
        if ladder.forked:
            log_y[-1] *= -1
        return expit(log_y)


def log_ratio(n: IntArray | int, field: float) -> FloatArray:
    """ln (sinh nx / sinh x) at x = `field`, which neither overflows nor fails at 0."""
    x = max(abs(field), 1e-100)
    return (n - 1) * x + np.log(np.expm1(-2 * n * x) / math.expm1(-2 * x))


def hot_strings(strings: int, field: float) -> FloatArray:
    """ln Yₙ at β = 0, where Yₙ = sinh nx · sinh (n + 2)x / sinh² x with x = βh/2."""
    n = string_column(strings)
    return log_ratio(n, field) + log_ratio(n + 2, field)
