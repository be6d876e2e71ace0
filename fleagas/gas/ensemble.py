"""A scenario as an ensemble of gases: running its realizations, and what their sums mean."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fleagas import results
from fleagas.arrays import FloatArray, IntArray
from fleagas.cache import array_bytes
from fleagas.gas import levels, realize
from fleagas.gas.births import Line, sample
from fleagas.gas.lattice import lattice_tables
from fleagas.gas.layout import Layout
from fleagas.gas.sheet import Sheet
from fleagas.gas.species import CELLS, species
from fleagas.recipe import Recipe, Role
from fleagas.scenario import Scenario
from fleagas.stop import Stop

BATCH_WORK = 1e7


class Trace(NamedTuple):
    """Particles of one realization, in the order of their births."""

    paths: FloatArray
    """(frame, particle), in the scenario's units. NaN once the closing ends have dropped it."""
    partner: IntArray
    """Its place in these arrays, or −1."""
    string: IntArray
    rapidity: FloatArray
    bare_velocity: FloatArray
    dressed_velocity: FloatArray
    """In the block of its birth."""
    thinning: int
    """One particle in this many is here."""


class Ensemble:
    """Runs any batch of realizations of a scenario, on any thread or machine, and labels their sums.

    The kernels and the sums are those of the enlarged gas. What leaves is in the scenario's own units.
    """

    def __init__(
        self, scenario: Scenario, rule: str = "crossing", *, cells: int = CELLS, **options: Any
    ) -> None:
        """`options` are those of a `Recipe`."""
        self.scenario = scenario
        self.recipe = recipe = Recipe(scenario, rule=rule, **options)
        self.layout = layout = Layout(recipe)
        layout.check()
        self.particles, self.work = layout.particles, layout.work

        states = tuple(dict.fromkeys(scenario.blocks))
        self.bulks, self.species = scenario.bulks(), species(scenario.model, states, cells)
        bounds, blocks = layout.bounds, [states.index(state) for state in scenario.blocks]
        if (
            len(blocks) == 1 and recipe.births == "random"
        ):  # a seed then draws what it does for Junction(a, a)
            bounds, blocks = np.insert(bounds, 1, 0), [0, 0]
        self.line = Line(bounds, np.array(blocks), recipe.births == "even")
        self.lattice = (
            lattice_tables(scenario.model, states, cells).lattice if recipe.births == "levels" else None
        )
        crossing = realize.Crossing if scenario.model.forward_jumps else realize.Deferring
        self.course = (realize.Cascade if recipe.rule == "cascade" else crossing)(
            layout.half_length,
            layout.closing_speed,
            self.species.table,
            layout.step,
            layout.steps_per_frame,
            scenario.frames,
            layout.payment,
        )
        self.sheet = Sheet(layout, self.species, self.line)
        self.width = self.sheet.width

    @classmethod
    def of(cls, recipe: Recipe) -> "Ensemble":
        if recipe.scenario.cloud:
            from fleagas.gas.trap.ensemble import CloudEnsemble  # which builds on this module

            return CloudEnsemble(recipe)
        return cls(recipe.scenario, **recipe.options(Role.ENSEMBLE, Role.EXTRA))

    @property
    def batch_size(self) -> int:
        """A power of two that takes some tens of milliseconds. With the seed, it fixes the random numbers."""
        return 2 ** int(np.clip(math.log2(BATCH_WORK / self.work), 0, 10))

    @property
    def nbytes(self) -> int:
        """The memory that it keeps alive."""
        tables = sum(map(array_bytes, {self.species, *self.bulks}))
        return tables + sum(array.nbytes for array in (self.lattice or ())[:3])

    def run(self, seed: int, batch: int, count: int, stop: Stop | None = None) -> FloatArray:
        """The sums of the first `count` realizations of a batch. Sums of different batches add."""
        sums, rng, stop = np.zeros((5, self.width)), stream(seed, 0, batch), stop or Stop()
        y, n = self.sheet.readings(np.empty(self.width)), self.sheet.readings(np.ones(self.width))
        gas = self.species.source, self.line, self.lattice, self.course
        realize.accumulate(*gas, self.sheet.probes, rng, count, y, n, sums, stop.flag)
        stop.check()
        return sums

    def trace(self, seed: int, take: int, thinning: int = 1, stop: Stop | None = None) -> Trace:
        """Move one whole realization, and record one pair in `thinning`."""
        rng, stop = stream(seed, 1, take), stop or Stop()
        source, line, lattice = self.species.source, self.line, self.lattice
        gas = sample(source, line, rng) if lattice is None else levels.sample(source, line, lattice, rng)
        # By lot, since every k-th of even births can fall into a few modes.
        chosen = rng.integers(thinning, size=len(gas.labels)) == 0
        particles = gas.particles[1:-1][chosen[gas.particles["number"][1:-1] // 2]]
        numbers = particles["number"].astype(np.int64)
        paths = np.empty((self.scenario.frames + 1, len(numbers)))
        if lattice is not None:
            levels.place(gas, source, line, lattice, self.course.table, self.course.payment, stop.flag)
        realize.follow(gas, self.course, numbers, paths, stop.flag)
        stop.check()

        labels = gas.labels[numbers]
        # The gapless chain's all-down state is full of particles, but they share no entanglement.
        entangled = self.species.entropy.max(axis=(1, 2)) > 1e-9
        paired = entangled[self.line.states[labels["block"]]]
        return Trace(
            paths / self.recipe.fineness,
            np.where(paired, np.searchsorted(numbers, numbers ^ 1), -1),
            labels["string"],
            self.species.rapidity[labels["cell"]],
            particles["velocity"],
            particles["dressed"].astype(float),
            thinning,
        )

    def estimates(self, sums: FloatArray, count: int) -> dict[str, FloatArray]:
        """Each quantity, and as NAME_err its standard error from the spread between realizations."""
        return self.sheet.estimates(sums, count)

    def dataset(self, sums: FloatArray, count: int, **attributes: Any) -> xr.Dataset:
        options = self.recipe.attributes(Role.ENSEMBLE, Role.EXTRA)
        step = {"step": self.course.step} if self.recipe.rule == "crossing" else {}
        return results.dataset(
            self.scenario,
            self.estimates(sums, count),
            method="gas",
            **(options | step | attributes),
            length=self.scenario.length or 2 * self.course.half_length / self.recipe.fineness,
            realizations=count,
        )

    def named(self, row: FloatArray) -> dict[str, FloatArray]:
        return self.sheet.named(row)


def stream(seed: int, purpose: int, index: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, index)))
