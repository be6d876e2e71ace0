"""A cloud as an ensemble of gases."""

import math
from typing import Any

import numpy as np
import xarray as xr

from fleagas import trapped
from fleagas.arrays import FloatArray
from fleagas.cache import array_bytes
from fleagas.gas.ensemble import Ensemble, stream
from fleagas.gas.layout import CloudLayout
from fleagas.gas.trap import atoms
from fleagas.moments import Moments
from fleagas.recipe import Recipe, Role
from fleagas.stop import NEVER, Stop

MIRRORED = np.array([[1], [1], [-1]])
"""What a mirror does to each of `trapped.PROFILES`."""


class CloudEnsemble(Ensemble):
    """A row of sums holds the profiles of all frames, then their spectra, then the drift of the energy."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.scenario = recipe, recipe.scenario
        self.layout = layout = CloudLayout(recipe)
        layout.check()
        self.particles, self.work, self.bulks = layout.particles, layout.work, ()

        scenario, start = recipe.scenario, trapped.start(recipe.scenario)
        x, rapidity, held = start.cells
        slower = np.pad(np.cumsum(held + 1e-300, axis=1), ((0, 0), (1, 0)))
        left_of = np.pad(np.cumsum(slower[:, -1]), (1, 0)) * recipe.fineness
        self._source = atoms.Source(x, rapidity, left_of, slower / slower[:, -1:], recipe.births == "even")
        self._course = atoms.Course(
            start.coupling,
            scenario.trap,
            1 / recipe.fineness,
            layout.payment,
            layout.step / recipe.fineness,
            layout.steps_per_frame,
            scenario.frames,
        )
        self._axes, self._energy = trapped.axes(scenario), start.energy(scenario.trap)
        t, x, rapidity = self._axes.values()
        self._bins = atoms.Bins(len(x), x[1] - x[0]), atoms.Bins(len(rapidity), rapidity[1] - rapidity[0])
        self._shapes = (len(t), len(trapped.PROFILES), len(x)), (len(t), len(rapidity)), (len(t),)
        self.width = sum(map(math.prod, self._shapes))

    @property
    def nbytes(self) -> int:
        return array_bytes(self) + self._source.slower.nbytes

    def run(self, seed: int, batch: int, count: int, stop: Stop | None = None) -> FloatArray:
        sums, rng, stop = np.zeros((5, self.width)), stream(seed, 0, batch), stop or NEVER
        for _ in range(count):
            row = np.zeros(self.width)
            profiles, spectra, energies = self._parts(row)
            cloud = atoms.sample(self._source, rng)
            atoms.realize(cloud, self._course, *self._bins, profiles, spectra, energies, stop.flag)
            stop.check()
            # The mirror image of a realization is just as likely, and costs nothing.
            profiles[:] = (profiles + MIRRORED * profiles[..., ::-1]) / 2
            spectra[:] = (spectra + spectra[:, ::-1]) / 2
            energies[:] = (energies - energies[0]) / self._energy
            sums[0] += row
            sums[2] += row**2
        sums[1], sums[3], sums[4] = count, count, sums[0]  # each realization has n = 1
        return sums

    def paths(
        self, seed: int, take: int, thinning: int = 1, stop: Stop = NEVER
    ) -> tuple[FloatArray, FloatArray]:
        """x and λ of one atom in `thinning` of a whole realization, on (frame, atom), from left to right."""
        rng = stream(seed, 1, take)
        cloud = atoms.sample(self._source, rng)
        # By lot, since every k-th of even births can fall into a few rapidities.
        chosen = rng.integers(thinning, size=len(cloud) - 2) == 0
        paths = np.empty((2, self.scenario.frames + 1, chosen.sum()))
        atoms.follow(cloud, self._course, np.where(chosen, np.cumsum(chosen) - 1, -1), paths, stop.flag)
        stop.check()
        return paths[0], paths[1]

    def estimates(self, sums: FloatArray, count: int) -> dict[str, FloatArray]:
        moments = Moments.of_sums(sums, count)
        return self.named(moments.mean) | {
            f"{name}_err": one for name, one in self.named(moments.error).items()
        }

    def dataset(self, sums: FloatArray, count: int, **attributes: Any) -> xr.Dataset:
        recorded = self.recipe.attributes(Role.ENSEMBLE, Role.EXTRA) | {"step": self.layout.step} | attributes
        values = self.estimates(sums, count)
        return trapped.dataset(
            self.scenario, values, self._axes, method="gas", **recorded, realizations=count
        )

    def named(self, row: FloatArray) -> dict[str, FloatArray]:
        profiles, spectra, drift = self._parts(row)
        by_name = zip(trapped.QUANTITIES, (*profiles.swapaxes(0, 1), spectra), strict=True)
        return dict(by_name) | {"energy_drift": drift}

    def _parts(self, row: FloatArray) -> list[FloatArray]:
        parts = np.split(row, np.cumsum([math.prod(shape) for shape in self._shapes])[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self._shapes, strict=True)]
