"""The running sums of an ensemble."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble


@dataclass(frozen=True, eq=False)
class Tally:
    """Batches added in order, so that the sums do not depend on who ran them or when.

    A last batch that is not full is kept apart. A longer run does it again in full, and so has exactly the
    numbers of a run that never stopped.
    """

    ensemble: Ensemble
    seed: int
    batch_size: int
    count: int
    full_batches: FloatArray
    last_batch: FloatArray

    @classmethod
    def empty(cls, ensemble: Ensemble, seed: int) -> "Tally":
        nothing = np.zeros((5, ensemble.width))
        return cls(ensemble, seed, ensemble.batch_size, 0, nothing, nothing)

    def batches_to(self, realizations: int) -> Iterator[tuple[int, int]]:
        """(batch, count) for each batch that is still to be added."""
        if realizations > self.count:
            for start in range(self.count - self.count % self.batch_size, realizations, self.batch_size):
                yield start // self.batch_size, min(self.batch_size, realizations - start)

    def plus(self, sums: FloatArray, count: int) -> "Tally":
        """With the next batch added."""
        total = self.count - self.count % self.batch_size + count
        parts = (
            (self.full_batches + sums, 0 * sums) if count == self.batch_size else (self.full_batches, sums)
        )
        return Tally(self.ensemble, self.seed, self.batch_size, total, *parts)

    @property
    def sums(self) -> FloatArray:
        return self.full_batches + self.last_batch

    @property
    def error(self) -> float:
        """The relative standard error at the peak of S, for the worse of the two intervals.

        Without entanglement, it is that of the density profile at its peak.
        """
        estimates = self.ensemble.estimates(self.sums, self.count)
        names = results.ENTANGLEMENT[:2] if self.ensemble.scenario.entangled else ("density",)
        errors = []
        for name in names:
            peak = np.argmax(np.nan_to_num(estimates[name]))
            errors.append(estimates[f"{name}_err"][peak] / max(estimates[name][peak], 1e-300))
        return float(np.max(errors))

    def dataset(self, **attributes: str | float) -> xr.Dataset:
        stream = {"seed": self.seed, "batch_size": self.batch_size, "requested_step": self.ensemble.step}
        return self.ensemble.dataset(self.sums, self.count, **stream, **attributes)
