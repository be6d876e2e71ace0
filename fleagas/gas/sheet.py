"""The measurements of one realization, as one flat row: where each quantity lies, and what it means."""

import math
from typing import NamedTuple

import numpy as np

from fleagas import results
from fleagas.arrays import FloatArray
from fleagas.gas.births import Line
from fleagas.gas.layout import Layout
from fleagas.gas.realize import Probes, Readings
from fleagas.gas.species import Species
from fleagas.moments import MIN_PARTICLES, Moments
from fleagas.quantities import CURVE, ENTANGLEMENT, MOTION, PROFILE, axes_of
from fleagas.recipe import DEFAULT_STEP


class Family(NamedTuple):
    """Quantities that one kernel measures together."""

    names: tuple[str, ...]
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return len(self.names) * math.prod(self.shape)


class Sheet:
    """A row holds the numbers of the enlarged gas. What leaves is in the scenario's own units."""

    def __init__(self, layout: Layout, species: Species, line: Line) -> None:
        scenario = layout.recipe.scenario
        model, bulks = scenario.model, scenario.bulks()
        self._fineness, self._undisturbed = layout.recipe.fineness, layout.undisturbed

        # Where a charge has no one sign, it is measured all the same, and left out of the estimates.
        self._signs: dict[str, float | None] = {}
        self._offsets: dict[str, FloatArray] = {}
        for charge, unsampled in zip(model.counted, species.unsampled, strict=True):
            names = (charge.density.name, charge.current.name, charge.passed.name, charge.variance.name)
            self._signs |= dict.fromkeys(names, charge.sign(bulks))
            self._offsets[charge.density.name] = charge.vacuum + _profile(layout, unsampled[line.states])

        curve, profile = (scenario.frames + 1,), (len(layout.undisturbed),)
        by_mode = (len(scenario.sides), model.reported_strings, results.RAPIDITY_BINS)
        fluctuations = layout.recipe.fluctuations
        # The pairs of a quench need not carry the chain's correlations of charge.
        varying = model.charges if fluctuations and not any(bulk.paired for bulk in bulks) else ()
        self._families = {
            "entanglement": Family(ENTANGLEMENT if scenario.entangled else (), curve),
            "motion": Family(MOTION, by_mode),
            "densities": Family(tuple(charge.density.name for charge in model.counted), profile),
            "currents": Family(tuple(charge.current.name for charge in model.charges), profile),
            "passed": Family(tuple(charge.passed.name for charge in model.charges), curve),
            "spreading": Family(("spreading",) if fluctuations else (), by_mode),
            "powers": Family(tuple(charge.variance.name for charge in varying), (2, *curve)),
        }
        self.width = sum(family.size for family in self._families.values())
        self._over_particles = np.zeros(self.width, bool)
        marked = self.readings(self._over_particles)
        marked.motion[:] = marked.spreading[:] = True

        counted = [charge.name for charge in model.counted]
        steps = scenario.frames * layout.steps_per_frame
        self.probes = Probes(
            scenario.entangled,
            layout.intervals,
            layout.birth_window,
            layout.bulks,
            species.bins,
            layout.profile_edges,
            species.counted,
            species.counted[[counted.index(charge.name) for charge in model.charges]],
            max(min(round(DEFAULT_STEP / layout.step), steps // 20), 1),
        )

    def readings(self, row: np.ndarray) -> Readings:
        views, start = {}, 0
        for field, family in self._families.items():
            views[field] = row[start : start + family.size].reshape(len(family.names), *family.shape)
            start += family.size
        return Readings(row, **views)

    def named(self, row: FloatArray) -> dict[str, FloatArray]:
        """A row by quantity. Curves are amounts, which the enlarged gas has more of."""
        readings, named = self.readings(row), {}
        for field, family in self._families.items():
            for name, values in zip(family.names, getattr(readings, field), strict=True):
                if axes_of(name) == CURVE:
                    values = values / self._fineness
                elif axes_of(name) == PROFILE:
                    values = np.where(self._undisturbed, values, np.nan)
                named[name] = values
        return named

    def estimates(self, sums: FloatArray, count: int) -> dict[str, FloatArray]:
        """Each quantity, and as NAME_err its standard error from the spread between realizations."""
        moments = Moments.of_sums(sums, count, over_particles=self._over_particles)
        means, errors, estimates = self.named(moments.mean), self.named(moments.error), {}
        mean, square = self.readings(moments.mean), self.readings(sums[2] / max(count, 1))
        for k, name in enumerate(self._families["powers"].names):
            second, third = mean.powers[k]
            variance, error = _variance(mean.passed[k], second, third, square.powers[k, 0], count)
            # A gas of fineness f has 1/f of the true variance, and its enlarged amounts f² times its own.
            means[name], errors[name] = variance / self._fineness, error / self._fineness
        for name in means:
            if (sign := self._signs.get(name, 1.0)) is not None:
                sign = sign**2 if name in self._families["powers"].names else sign
                estimates[name] = sign * (means[name] + self._offsets.get(name, 0.0))
                estimates[f"{name}_err"] = abs(sign) * errors[name]
        return estimates


def _variance(
    first: FloatArray, second: FloatArray, third: FloatArray, fourth: FloatArray, count: int
) -> tuple[FloatArray, FloatArray]:
    """The variance of a sample and its standard error, from the means of its first four powers."""
    nothing = np.full_like(first, np.nan)
    if count < 2:
        return nothing, nothing
    variance = np.maximum(second - first**2, 0) * count / (count - 1)
    central = fourth - 4 * third * first + 6 * second * first**2 - 3 * first**4
    error = np.sqrt(np.maximum(central - variance**2 * (count - 3) / (count - 1), 0) / count)
    return variance, error if count >= MIN_PARTICLES else nothing


def _profile(layout: Layout, of_blocks: FloatArray) -> FloatArray:
    """That of a density which no drawn particle carries. It barely leaves the block of its birth."""
    edges, bounds = layout.profile_edges, layout.bounds
    within = np.clip(edges[:, None], bounds[:-1], bounds[1:])
    return np.diff(within, axis=0) / np.diff(edges)[:, None] @ of_blocks[: len(bounds) - 1]
