"""Means over realizations: how they pool, and their standard errors.

Every measurement is a mean m = Σy/Σn over realizations. For a mean over particles, such as a velocity, n
counts the particles in a bin, and for the rest it is 1. With the residual r = y − m n, a few moments of a bin
pool without loss.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleagas.arrays import FloatArray

MIN_PARTICLES = 12
"""The spread of fewer says little about the error of their mean, which then has none."""


class Moments(NamedTuple):
    """Arrays of one shape, with a number for each bin. Zeros stand for a bin that nothing has reached."""

    realizations: FloatArray
    n: FloatArray
    """Σn, and so on for `nn`, `rr` and `rn`."""
    nn: FloatArray
    m: FloatArray
    rr: FloatArray
    rn: FloatArray
    particles: FloatArray
    """At least this many are behind the mean. Infinite where it is not a mean over particles."""

    @classmethod
    def of_sums(cls, sums: FloatArray, realizations: int, over_particles: ArrayLike = False) -> "Moments":
        """From the rows Σy, Σn, Σy², Σn² and Σyn. `over_particles` may be a mask of the bins."""
        y, n, yy, nn, yn = sums
        m = y / np.where(n, n, 1)
        rr, rn = yy - 2 * m * yn + m**2 * nn, yn - m * nn
        return cls(
            np.full(np.shape(n), float(realizations)), n, nn, m, rr, rn, np.where(over_particles, n, np.inf)
        )

    @classmethod
    def of_estimates(
        cls, mean: FloatArray, error: FloatArray | None, realizations: ArrayLike, over_particles: bool = False
    ) -> "Moments":
        """From a result alone, so with n = 1. A bin without an error is one observation of that weight."""
        n = np.where(np.isfinite(mean), realizations, 0.0)
        alone = np.zeros(np.shape(mean), bool) if error is None else np.isnan(error)
        variance = np.where(n, np.nan, 0) if error is None else np.nan_to_num(error) ** 2
        particles = np.where(alone, 1, MIN_PARTICLES) if over_particles else np.inf
        nn, rr = np.where(alone, n**2, n), variance * n * (n - 1)
        return cls(n, n, nn, np.nan_to_num(mean), rr, 0 * n, np.where(n, particles, 0))

    def pooled(self, other: "Moments") -> "Moments":
        """About a mean lower by d, r becomes r + d n."""
        n = self.n + other.n
        m = self.m + (other.m - self.m) * (other.n / np.where(n, n, 1))
        rr = rn = np.zeros(np.shape(m))
        for part in (self, other):
            d = part.m - m
            rr, rn = rr + part.rr + 2 * d * part.rn + d * d * part.nn, rn + part.rn + d * part.nn
        realizations, particles = self.realizations + other.realizations, self.particles + other.particles
        return Moments(realizations, n, self.nn + other.nn, m, rr, rn, particles)

    @property
    def mean(self) -> FloatArray:
        return np.where(self.n, self.m, np.nan)

    @property
    def error(self) -> FloatArray:
        """From the spread between realizations. NaN where there is only one, or too few particles."""
        with np.errstate(divide="ignore", invalid="ignore"):
            error = np.sqrt(np.maximum(self.rr, 0) * self.realizations / (self.realizations - 1)) / self.n
        several = self.nn < self.n**2 * (1 - 1e-12)
        return np.where(several & (self.particles >= MIN_PARTICLES), error, np.nan)
