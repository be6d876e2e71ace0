"""A result file that also holds the running sums, so that its run can go on."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fleagas.arrays import FloatArray
from fleagas.files import atomic, results, scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe
from fleagas.runs.tally import Tally
from fleagas.scenario import to_plain

FIRST_INTERVAL = 1.0
LONGEST_INTERVAL = 30.0


class Checkpoint:
    """Saves one run to `path`, and continues the run in the file `previous`, if there is one."""

    def __init__(self, path: Path, previous: Path | None = None, overwrite: bool = False) -> None:
        if path.suffix.lower() != ".nc":
            raise ValueError(f"a checkpoint is a netCDF file: end {path} with .nc")
        self.path, self._previous, self._overwrite = path, previous, overwrite or previous == path
        atomic.check_writable(path, self._overwrite)
        self.theory: xr.Dataset | None = None
        self.holds_run = False
        self._first: FloatArray | None = None
        self._interval, self._saved_at = FIRST_INTERVAL, time.monotonic()

    @classmethod
    def continuing(cls, path: Path) -> "Checkpoint":
        return cls(path, path if path.exists() else None)

    def start(self, recipe: Recipe, ensemble: Ensemble) -> tuple[Recipe, Tally]:
        """The sums so far. A recipe without a goal gets that of the run which it continues."""
        tally = Tally.empty(ensemble, recipe.seed)
        if self._previous is None:
            return recipe, tally
        result, stored = results.read(self._previous)
        if stored is None:
            raise self._refusal("it holds no running sums")
        asked = scenarios.loads(stored.attrs["recipe"].encode())
        if difference := _difference(_identity(asked), _identity(recipe)):
            raise self._refusal(f"it holds another run, with {difference}")
        if stored["full_batches"].shape != tally.full_batches.shape:
            raise self._refusal(f"fleagas {result.version} measured other quantities than this one does")

        if not recipe.has_goal:
            timeout = recipe.timeout or (None if asked.has_goal else asked.timeout)
            recipe = replace(asked, timeout=timeout)
        count = int(result.realizations)
        if count > recipe.max_count:
            raise ValueError(
                f"{self._previous} already holds {count:,} realizations: ask for at least as many"
            )
        self.holds_run = self.path.exists() and self.path.samefile(self._previous)
        self._first = stored["first_realization"].values
        if self.theory is None:
            self.theory = results.parted(result)[1]
        sums = stored["full_batches"].values, stored["last_batch"].values
        return recipe, Tally(ensemble, recipe.seed, int(result.batch_size), count, *sums)

    def verify(self, first: FloatArray) -> None:
        """Hold the sums of the first realization, run just now, against the stored ones.

        A version number would miss a change in NumPy's generators, and refuse releases that changed nothing.
        """
        if self._first is None:
            self._first = first[0]
        elif not np.allclose(first[0], self._first, rtol=1e-7, atol=1e-7):
            raise self._refusal(
                "this installation draws or moves the gas differently from the one that wrote it"
            )

    @property
    def due(self) -> bool:
        return time.monotonic() - self._saved_at >= self._interval

    def save(self, recipe: Recipe, tally: Tally, gas: xr.Dataset) -> None:
        sums = {
            "full_batches": (("moment", "measurement"), tally.full_batches),
            "last_batch": (("moment", "measurement"), tally.last_batch),
            "first_realization": ("measurement", self._first),
        }
        data = results.netcdf_bytes(
            gas, self.theory, xr.Dataset(sums, attrs={"recipe": scenarios.dumps(recipe)})
        )
        overwrite, self._overwrite = self._overwrite, True
        atomic.write(self.path, data, overwrite)
        self.holds_run = True
        self._interval, self._saved_at = min(2 * self._interval, LONGEST_INTERVAL), time.monotonic()

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(f"cannot resume {self._previous}: {reason}. Start a new run in another file")


def _identity(recipe: Recipe) -> dict[str, Any]:
    return to_plain(recipe.scenario) | {"seed": recipe.seed, "rule": recipe.rule, "step": recipe.step}


def _difference(stored: dict[str, Any], asked: dict[str, Any]) -> str | None:
    for key in stored | asked:
        old, new = stored.get(key), asked.get(key)
        if old == new:
            continue
        if isinstance(old, dict) and isinstance(new, dict):
            return f"{key}.{_difference(old, new)}"
        return f"{key} = {old} and not {new}"
    return None
