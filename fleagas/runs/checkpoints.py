"""A result file that also holds the running sums, so that its run can go on."""

import secrets
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from fleagas.arrays import FloatArray
from fleagas.files import atomic, records, results, scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe, Role, attribute_names
from fleagas.runs.pooling import Pool, partly_held, stored_weights
from fleagas.runs.tally import Tally

FIRST_INTERVAL = 1.0
LONGEST_INTERVAL = 30.0
_RENEWED = (*attribute_names(Role.LIMIT).values(), "format")


class Checkpoint:
    """Saves one run to `path`, and continues the run in the file `previous`, if there is one.

    Beside the result, the file has the group ``checkpoint``, with the sums of the present stream of random
    numbers, and ``weights`` for a merge. The groups ``earlier`` and ``earlier_weights`` hold the result that
    this stream continues, if any. Its caller holds `atomic.exclusive` on `path` throughout.
    """

    def __init__(self, path: Path, previous: Path | None = None, overwrite: bool = False) -> None:
        if path.suffix.lower() != ".nc":
            raise ValueError(f"a checkpoint is a netCDF file: end {path} with .nc")
        self.path, self._previous, self._overwrite = path, previous, overwrite or previous == path
        atomic.check_writable(path, self._overwrite)
        self.theory: xr.Dataset | None = None
        self.holds_run = False
        self.written = False
        """Whether the file has the limits and the options of this run yet."""
        self._upgraded = False
        self.stored = xr.Dataset()
        """The gas in `previous`, without the limits that it had."""
        self._stored_groups: results.Groups = {}
        self._earlier: results.Groups = {}
        self._first: FloatArray | None = None
        self._interval, self._saved_at, self._failing = FIRST_INTERVAL, time.monotonic(), False

    @classmethod
    @contextmanager
    def continuing(cls, path: Path | None) -> Iterator["Checkpoint | None"]:
        """As the only writer of a file that may or may not exist yet."""
        if path is None:
            yield None
            return
        with atomic.exclusive(path):
            yield cls(path, path if path.exists() else None)

    def start(self, recipe: Recipe, ensemble: Ensemble) -> tuple[Recipe, Tally]:
        """The sums so far. A recipe without a goal gets that of the run which it continues."""
        if self._previous is None:
            return recipe, Tally.empty(ensemble, recipe.seed)
        result, groups = results.read(self._previous)
        recipe = self._continued(recipe, result, groups)
        gas, theory = results.parted(result)
        assert gas is not None
        self.stored, self._stored_groups = gas.drop_encoding(), groups
        self.stored.attrs = {name: value for name, value in gas.attrs.items() if name not in _RENEWED}
        self.theory = theory if self.theory is None else self.theory
        self.holds_run = self.path.exists() and self.path.samefile(self._previous)

        tally, sums = Tally.empty(ensemble, recipe.seed), groups.get("checkpoint", xr.Dataset())
        names = ("full_batches", "last_batch", "first_realization")
        shapes = [sums[name].shape for name in names if name in sums]
        if shapes != [tally.sums.shape, tally.sums.shape, tally.sums.shape[1:]]:
            return recipe, self.start_anew(tally)
        full, last, self._first = (sums[name].values for name in names)
        self._earlier = {name: group for name, group in groups.items() if name.startswith("earlier")}
        count, size = records.streams_of(result)[-1].realizations, int(result.attrs["batch_size"])
        return recipe, Tally(ensemble, recipe.seed, size, count, full, last, self._earlier_pool())

    def vouches_for(self, first: FloatArray) -> bool:
        """Whether the sums of the first realization, run just now, are the stored ones.

        A version number would miss a change in NumPy's generators, and take every release for a change.
        """
        if self._first is None:
            self._first = first[0]
        return np.allclose(first[0], self._first, rtol=1e-7, atol=1e-7, equal_nan=True)

    def start_anew(self, tally: Tally) -> Tally:
        """Keep the stored result as it is, and go on with a stream that it has not used."""
        weights = stored_weights(self.stored, self._stored_groups)
        self._earlier = {"earlier": self.stored} | ({} if weights is None else {"earlier_weights": weights})
        self._first = None
        return replace(Tally.empty(tally.ensemble, tally.seed), earlier=self._earlier_pool())

    def announce_pooling(self, pooled: xr.Dataset) -> None:
        """Once, as a new stream begins. A merge had none to leave, and other options explain themselves."""
        remarks = [partly_held(pooled, self.stored)]
        if self._upgraded:
            remarks[:0] = [
                f"{self._previous} is from an installation that draws or moves the gas differently. "
                f"Its {self.stored.attrs['realizations']:,} realizations are kept, and pooled with new ones"
            ]
        if remark := "; ".join(filter(None, remarks)):
            warnings.warn(remark, stacklevel=5)

    @property
    def due(self) -> bool:
        return time.monotonic() - self._saved_at >= self._interval

    def save_if_possible(self, recipe: Recipe, tally: Tally, gas: xr.Dataset) -> None:
        """In mid-run, where a later save may make up for this one."""
        try:
            self._write(self._content(recipe, tally, gas))
        except FileExistsError:
            raise
        except OSError as error:
            if not self._failing:
                warnings.warn(f"{error.strerror or error}. The run goes on, and tries again", stacklevel=4)
            self._failing = True

    def save(self, recipe: Recipe, tally: Tally, gas: xr.Dataset) -> None:
        """At the end. A file that another program holds or has taken must not cost the work."""
        content = self._content(recipe, tally, gas)
        try:
            self._write(content)
        except (PermissionError, FileExistsError) as error:
            spare = self.path.with_stem(f"{self.path.stem}-{secrets.token_hex(3)}")
            try:
                atomic.write(spare, content, overwrite=False)
            except OSError:
                raise error from None
            self.path, self.holds_run, self.written = spare, True, True
            raise OSError(f"{error.strerror or error}. The run is saved in {spare} instead") from error

    def _content(self, recipe: Recipe, tally: Tally, gas: xr.Dataset) -> bytes:
        if not tally.count:
            return results.netcdf_bytes(gas, self.theory, self._stored_groups)
        sums = {
            "full_batches": (("moment", "measurement"), tally.full_batches),
            "last_batch": (("moment", "measurement"), tally.last_batch),
            "first_realization": ("measurement", self._first),
        }
        groups = {"checkpoint": xr.Dataset(sums, attrs={"recipe": scenarios.dumps(recipe)}), **self._earlier}
        if (weights := tally.weights()) is not None:
            groups["weights"] = weights
        return results.netcdf_bytes(gas, self.theory, groups)

    def _write(self, content: bytes) -> None:
        # The flag is set first, because an interrupt may come just after the file has appeared.
        overwrite, self._overwrite = self._overwrite, True
        try:
            atomic.write(self.path, content, overwrite)
        except OSError:
            self._overwrite = overwrite
            raise
        finally:
            self._interval, self._saved_at = min(2 * self._interval, LONGEST_INTERVAL), time.monotonic()
        self.holds_run, self.written, self._failing = True, True, False

    def _continued(self, recipe: Recipe, result: xr.Dataset, groups: results.Groups) -> Recipe:
        """A merged file has no one seed, so any will do to ask for it."""
        attributes = result.attrs
        if attributes["method"] != "gas":
            raise self._refusal("it holds no gas")
        if "swept" in attributes:
            raise self._refusal("it holds a sweep, which `fleagas sweep` continues")
        if "checkpoint" in groups:
            asked = scenarios.loads(groups["checkpoint"].attrs["recipe"].encode())
            self._upgraded = asked.options(Role.EXTRA) == recipe.options(Role.EXTRA)
        elif "runs" in attributes and all(coordinate.ndim for coordinate in result.coords.values()):
            records.check_dimensions(result, str(self._previous))
            asked = records.recipe_of(result)
            asked = replace(asked, realizations=None) if recipe.timeout else asked
        else:
            raise self._refusal("it holds no running sums (`fleagas merge` of it alone can be extended)")
        if difference := scenarios.difference(asked, recipe):
            raise self._refusal(f"it holds another run, with {difference}")
        if "seed" in attributes and asked.seed != recipe.seed:
            raise self._refusal(f"it holds another run, with seed = {asked.seed} and not {recipe.seed}")

        if not recipe.has_goal:
            timeout = recipe.timeout or (None if asked.has_goal else asked.timeout)
            recipe = replace(replace(recipe, **asked.options(Role.LIMIT)), timeout=timeout)
        if (count := int(attributes["realizations"])) > recipe.max_count:
            raise ValueError(
                f"{self._previous} already holds {count:,} realizations: ask for at least as many"
            )
        return replace(recipe, seed=asked.seed)

    def _earlier_pool(self) -> Pool | None:
        return (
            Pool.of(self._earlier["earlier"], self._earlier.get("earlier_weights")) if self._earlier else None
        )

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"cannot resume {self._previous}: {reason}. Start a new run in another file")
