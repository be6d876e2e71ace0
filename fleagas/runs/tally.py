"""The running sums of an ensemble."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

import fleagas
from fleagas.arrays import FloatArray
from fleagas.files.records import Stream, listing
from fleagas.gas.ensemble import Ensemble
from fleagas.moments import Moments
from fleagas.quantities import measured
from fleagas.recipe import MAX_SEED
from fleagas.runs.pooling import Pool, relative_error, weights_of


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
    earlier: Pool | None = None
    """Realizations whose sums cannot be added to: those of another installation, or of a merge."""

    @classmethod
    def empty(cls, ensemble: Ensemble, seed: int) -> "Tally":
        nothing = np.zeros((5, ensemble.width))
        return cls(ensemble, seed, ensemble.batch_size, 0, nothing, nothing)

    @property
    def total(self) -> int:
        """The count, with the earlier realizations."""
        return self.count + (self.earlier.count if self.earlier else 0)

    @property
    def continuation(self) -> int:
        """How many streams of this seed the earlier realizations have used up."""
        return sum(stream.seed == self.seed for stream in self.earlier.streams) if self.earlier else 0

    @property
    def stream(self) -> int:
        """What seeds the batches. That of a continuation lies above every seed that a user can give."""
        return self.seed + self.continuation * (MAX_SEED + 1)

    def batches_to(self, total: int) -> Iterator[tuple[int, int]]:
        """(batch, count) for each batch that is still to be added."""
        if total > self.total:
            goal = total - self.total + self.count
            for start in range(self.count - self.count % self.batch_size, goal, self.batch_size):
                yield start // self.batch_size, min(self.batch_size, goal - start)

    def plus(self, sums: FloatArray, count: int) -> "Tally":
        """With the next batch added."""
        added = self.count - self.count % self.batch_size + count
        if count == self.batch_size:
            return replace(self, count=added, full_batches=self.full_batches + sums, last_batch=0 * sums)
        return replace(self, count=added, last_batch=sums)

    @property
    def sums(self) -> FloatArray:
        return self.full_batches + self.last_batch

    @property
    def error(self) -> float:
        """The `relative_error` of all realizations."""
        if self.earlier and not self.count:
            return self.dataset().attrs["relative_error"]
        estimates = self.ensemble.estimates(self.sums, self.count)
        return self.earlier.error_with(estimates, self.count) if self.earlier else relative_error(estimates)

    def dataset(self, **attributes: str | float) -> xr.Dataset:
        if not self.earlier:
            return self._own().assign_attrs(attributes)
        if not self.count:
            return self.earlier.result().assign_attrs(attributes)
        own, pooled = self._own().attrs, self._pool(self.earlier).result()
        if "seed" not in self.earlier.attributes:
            del own["seed"]  # a merge has none
        return pooled.assign_attrs(own | pooled.attrs | attributes)

    def weights(self) -> xr.Dataset | None:
        """What a merge needs beyond the `dataset`, to weight the velocities by their particles."""
        return self._pool(self.earlier).weights() if self.earlier else self._own_weights(self._own())

    def _own(self) -> xr.Dataset:
        return self.ensemble.dataset(self.sums, self.count, seed=self.seed, batch_size=self.batch_size)

    def _own_weights(self, own: xr.Dataset) -> xr.Dataset:
        rows = [self.ensemble.named(row) for row in self.sums]
        sums = {name: np.array([row[name] for row in rows]) for name in measured("particles") if name in own}
        moments = {
            name: Moments.of_sums(sums[name].reshape(5, *own[name].shape), self.count) for name in sums
        }
        return weights_of(own, moments)

    def _pool(self, earlier: Pool) -> Pool:
        stream = Stream(self.seed, self.continuation, self.count, fleagas.__version__)
        own = self._own().assign_attrs(runs=listing((stream,)))
        return earlier + Pool.of(own, self._own_weights(own))
