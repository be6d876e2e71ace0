"""A scenario as an ensemble of gases: how long the line is, where to measure, and what the sums mean."""

import math
from typing import Any

import numpy as np
import xarray as xr

from fleagas import checks, results
from fleagas.arrays import FloatArray
from fleagas.cache import array_bytes
from fleagas.gas import realize
from fleagas.gas.particles import Particles
from fleagas.gas.species import species
from fleagas.recipe import DEFAULT_STEP, RULES
from fleagas.scenario import Scenario

MAX_PARTICLES = 5e6
MAX_WORK = 1e10
"""On particles × duration, for one realization."""

CASCADE_COST = 20
"""Roughly how many times slower the cascade is."""
BATCH_WORK = 1e7


class Ensemble:
    """Runs any batch of realizations of a scenario, on any thread or machine, and labels their sums."""

    def __init__(self, scenario: Scenario, rule: str = "crossing", step: float = DEFAULT_STEP) -> None:
        if not isinstance(scenario, Scenario):
            raise checks.refusal("scenario", scenario, "a Scenario")
        self.scenario, self.rule = scenario, checks.choice("rule", rule, RULES)
        self.step = checks.number("step", step, 0.05, 10)
        self.bulks, self._species = scenario.bulks(), species(scenario.model, scenario.sides)

        t_max, speed = scenario.t_max, results.light_speed(scenario)
        zeta = results.rays(speed)
        profile_edges = t_max * np.append(zeta - (zeta[1] - zeta[0]) / 2, zeta[-1] + (zeta[1] - zeta[0]) / 2)
        # An end or a junction disturbs the gas within its light cone, whose edge diffuses.
        cone = speed * t_max + scenario.model.jump_scale * (10 + 3 * math.sqrt(t_max))
        farthest = max(map(abs, scenario.a1 + scenario.a2)) if scenario.entangled else 0.0
        homogeneous = len(scenario.sides) == 1

        if scenario.length is None:
            wanted = (
                cone + max(100, speed * t_max) if homogeneous else max(farthest, cone + max(50, t_max / 2))
            )
            clean = max(wanted, profile_edges[-1])
            self.half_length, closing_speed = clean + cone, speed
        else:
            self.half_length, closing_speed = scenario.length / 2, 0.0
            clean = self.half_length - cone
            shortest = math.ceil(2 * (farthest + speed * t_max))
            if scenario.length < shortest:
                allowed = f"None or at least {shortest:,}, so that the ends disturb nothing that is measured"
                raise checks.refusal("length", scenario.length, allowed)

        self.particles = 2 * self.half_length * np.mean([bulk.particle_density for bulk in self.bulks])
        if self.particles > MAX_PARTICLES or self.particles * t_max > MAX_WORK:
            raise ValueError(
                f"length = {2 * self.half_length:,.0f} and t_max = {t_max:,g} ask for {self.particles:,.0f} "
                f"particles. At most {MAX_PARTICLES:,.0f} are allowed, and particles × t_max up to "
                f"{MAX_WORK:.0e}: shorten length or t_max, or bring a1 and a2 nearer to 0"
            )

        steps_per_frame = math.ceil(t_max / scenario.frames / self.step - 1e-9)
        self._course = realize.Course(
            float(self.half_length),
            closing_speed,
            rule == "cascade",
            self._species.table,
            t_max / scenario.frames / steps_per_frame,
            steps_per_frame,
            scenario.frames,
        )
        birth_window = (
            clean - cone if homogeneous and (scenario.length is None or clean - cone >= 50) else 0.0
        )
        self._probes = realize.Probes(
            scenario.entangled,
            np.array([scenario.a1, scenario.a2]),
            float(birth_window),
            np.array([[-clean, clean]] if homogeneous else [[-clean, -cone], [cone, clean]]),
            scenario.model.reported_strings,
            profile_edges,
            self._species.energy,
        )
        self._undisturbed = np.abs(zeta) * t_max <= self.half_length - speed * t_max
        self.width = 3 * (scenario.frames + 1 + len(zeta))
        self.width += 3 * len(scenario.sides) * self._probes.strings * results.RAPIDITY_BINS

    @property
    def work(self) -> float:
        """The rough cost of one realization, in particles × time under the crossing rule."""
        course = self._course
        moving = course.frames * course.steps_per_frame + self.scenario.t_max * (
            CASCADE_COST if course.use_cascade else 1
        )
        return float((self.particles + 50) * (moving + 10))

    @property
    def batch_size(self) -> int:
        """A power of two that takes some tens of milliseconds. With the seed, it fixes the random numbers."""
        return 2 ** int(np.clip(math.log2(BATCH_WORK / self.work), 0, 10))

    @property
    def nbytes(self) -> int:
        """The memory that it keeps alive."""
        return sum(map(array_bytes, (self._species, *self.bulks)))

    def run(self, seed: int, batch: int, count: int) -> FloatArray:
        """The sums of the first `count` realizations of a batch. Sums of different batches add."""
        sums = np.zeros((5, self.width))
        realize.accumulate(
            self._species.source, self._course, self._probes, _stream(seed, 0, batch), count, sums
        )
        return sums

    def trace(self, seed: int, take: int) -> tuple[Particles, FloatArray]:
        """The particles of one realization, and their paths as (frame, particle)."""
        return realize.trace(self._species.source, self._course, _stream(seed, 1, take))

    def estimates(self, sums: FloatArray, count: int) -> dict[str, FloatArray]:
        """Each quantity, and as NAME_err its standard error from the spread between realizations."""
        y, n, yy, nn, yn = sums
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = y / n
            error = np.sqrt(np.maximum(yy - 2 * mean * yn + mean**2 * nn, 0) * count / (count - 1)) / n
            error[nn == n**2] = np.nan  # one realization has no spread
        means, errors = self._named(mean), self._named(error)

        scenario = self.scenario
        means["energy"] = means["energy"] + scenario.model.vacuum_energy
        sign = results.spin_sign(scenario)
        if sign is None:
            del means["magnetization"]
        else:
            # The strings too long to be sampled barely move. Their spins stay on the side where they began.
            left, right = (b.unflipped - abs(b.magnetization or 0) for b in (self.bulks[0], self.bulks[-1]))
            unsampled = np.interp(
                np.arange(len(self._undisturbed)) - results.RAYS_PER_SIDE, [-1, 1], [left, right]
            )
            means["magnetization"] = sign * (0.5 - means["magnetization"] - unsampled)
        return means | {f"{name}_err": errors[name] for name in means}

    def dataset(self, sums: FloatArray, count: int, **attributes: Any) -> xr.Dataset:
        step = {"step": self._course.step} if self.rule == "crossing" else {}
        return results.dataset(
            self.scenario,
            self.estimates(sums, count),
            method="gas",
            rule=self.rule,
            **step,
            length=2 * self._course.half_length,
            realizations=count,
            **attributes,
        )

    def _named(self, row: FloatArray) -> dict[str, FloatArray]:
        scenario = self.scenario
        curves, motion, profiles = realize.sections(
            row, scenario.frames, len(scenario.sides), self._probes.strings
        )
        named = dict(zip(results.ENTANGLEMENT, curves.T, strict=True)) if scenario.entangled else {}
        named |= dict(zip(results.MOTION, motion.swapaxes(0, 1), strict=True))
        return named | dict(zip(results.PROFILES, np.where(self._undisturbed, profiles, np.nan), strict=True))


def _stream(seed: int, purpose: int, index: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, index)))
