"""How large a gas is, and where it is measured.

A gas of fineness f is its scenario enlarged f times in x and in t. Lengths and times here are the enlarged
ones.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleagas import checks, results, trapped
from fleagas.recipe import MAX_FINENESS, MIN_FINENESS, Recipe

MAX_PARTICLES = 5e6
MAX_WORK = 1e10
"""On particles × duration, for one realization."""

CASCADE_COST = 20
"""Roughly how many times slower the cascade is."""
ENERGY_LOST = 0.0047
"""trap × the time by which a jump is late. A cloud then loses up to 0.4% of its energy in a period."""


class Layout:
    """The line of a recipe's gas. It costs microseconds once the macrostates are solved."""

    def __init__(self, recipe: Recipe) -> None:
        scenario, scale = recipe.scenario, recipe.fineness
        self.recipe = recipe
        self.duration = t_max = scale * scenario.t_max
        self.intervals = scale * np.array([scenario.a1, scenario.a2])
        self.crowding = max(bulk.crowding for bulk in scenario.bulks())
        self._divide_frames(recipe.step)
        edges, speed = scale * np.array(scenario.edges), results.light_speed(scenario)

        zeta = results.rays(speed)
        half_bin = (zeta[1] - zeta[0]) / 2
        self.profile_edges = t_max * np.append(zeta - half_bin, zeta[-1] + half_bin)
        # An end or an edge disturbs the gas within its light cone, whose boundary diffuses.
        cone = speed * t_max + scenario.model.jump_scale * (10 + 3 * math.sqrt(t_max))
        farthest = max(map(abs, scenario.a1 + scenario.a2)) if scenario.entangled else 0.0

        if scenario.length is None:
            if len(edges):
                wanted = max(scale * farthest, np.abs(edges).max() + cone + max(50, t_max / 2))
            else:
                wanted = cone + max(100, speed * t_max)
            clean = max(wanted, self.profile_edges[-1])
            self.half_length, self.closing_speed = float(clean + cone), speed
            if recipe.births == "levels":  # their placing moves the ends, as a random walk from 0
                self.half_length += 2 * scenario.model.jump_scale * math.sqrt(self.half_length)
        else:
            self.half_length, self.closing_speed = scale * scenario.length / 2, 0.0
            clean = self.half_length - cone
            shortest = math.ceil(2 * (farthest + speed * scenario.t_max))
            if scenario.length < shortest:
                allowed = f"None or at least {shortest:,}, so that the ends disturb nothing that is measured"
                raise checks.Refusal("length", scenario.length, allowed)

        end = self.half_length
        self.bounds = np.concatenate([[-end], np.clip(edges, -end, end), [end]])
        self.undisturbed = np.abs(zeta) * t_max <= end - speed * t_max
        if len(edges):
            self.birth_window = 0.0
            self.bulks = np.array(
                [[-clean, min(edges[0] - cone, clean)], [max(edges[-1] + cone, -clean), clean]]
            )
        else:
            self.birth_window = float(clean - cone) if scenario.length is None or clean - cone >= 50 else 0.0
            self.bulks = np.array([[-clean, clean]])
        self.particles = float(np.diff(self.bounds) @ [bulk.particle_density for bulk in scenario.bulks()])

    def _divide_frames(self, delay: float) -> None:
        """Into steps so short that a jump is late by no more than `delay`, on average."""
        frame, longest = self.duration / self.recipe.scenario.frames, delay / (1 / self.payment - 1)
        self.steps_per_frame = max(math.ceil(frame / longest - 1e-9), 1)
        self.step = frame / self.steps_per_frame

    @staticmethod
    def of(recipe: Recipe) -> "Layout":
        return CloudLayout(recipe) if recipe.scenario.cloud else Layout(recipe)

    @property
    def payment(self) -> float:
        """The share of its deferred jumps that a particle makes in a step.

        It thereby passes others, whose jumps go on its account, and too large a share would overshoot.
        """
        return 1 / max(self.crowding, 2)

    @property
    def work(self) -> float:
        """The rough cost of one realization, in particles × time under the crossing rule."""
        steps = self.recipe.scenario.frames * self.steps_per_frame
        moving = steps + self.duration * (CASCADE_COST if self.recipe.rule == "cascade" else 1)
        return (self.particles + 50) * (moving + 10) * self.crowding**2

    @property
    def fits(self) -> bool:
        return self.particles <= MAX_PARTICLES and self.particles * self.duration <= MAX_WORK

    def check(self) -> None:
        """Refuse a gas that is too large, and say what would fit."""
        if self.fits:
            return
        recipe, largest = self.recipe, largest_fineness(self.recipe)
        problem = self._excess()
        if largest is None:
            raise ValueError(problem)
        problem += f". The largest fineness that fits is {largest:g}"
        if recipe.fineness == 1:  # it was probably not asked for, so it is not what is wrong
            raise ValueError(problem)
        hint = f"At that fineness, {problem}"
        raise checks.Refusal("fineness", recipe.fineness, "a number", MIN_FINENESS, largest, hint)

    def _excess(self) -> str:
        recipe = self.recipe
        length = 2 * self.half_length / recipe.fineness
        return (
            f"length = {length:,.0f} and t_max = {recipe.scenario.t_max:,g} ask for {self.particles:,.0f} "
            f"particles. At most {MAX_PARTICLES:,.0f} are allowed, and particles × t_max × fineness up to "
            f"{MAX_WORK:.0e}: shorten length or t_max, or bring a1, a2 and any edges nearer to 0"
        )


class CloudLayout(Layout):
    """A cloud has no ends and no bulk. Its step is short enough to keep its energy."""

    def __init__(self, recipe: Recipe) -> None:
        scenario, scale, start = recipe.scenario, recipe.fineness, trapped.start(recipe.scenario)
        if recipe.births not in ("random", "even"):
            hint = "The other births are defined for states that are the same everywhere"
            raise checks.Refusal("births", recipe.births, "random or even for a cloud", hint=hint)
        if recipe.fluctuations:
            raise trapped.no_fluctuations()
        self.recipe, self.duration, self.particles = recipe, scale * scenario.t_max, scale * start.atoms
        self.crowding = start.crowding * math.sqrt(max(scenario.trap / start.cloud.frequency, 1))
        pace = max(scenario.trap, start.cloud.frequency / 4) / scale
        self._divide_frames(min(recipe.step, ENERGY_LOST / pace))

    @property
    def work(self) -> float:
        """Slow atoms in a crowd pass each other to and fro, in every step."""
        frames, per_step = self.recipe.scenario.frames, 2 + (self.crowding - 1) * (2 + self.step)
        return self.particles * frames * self.steps_per_frame * per_step + 1000 * frames

    @property
    def fits(self) -> bool:
        return self.particles <= MAX_PARTICLES and self.work <= 10 * MAX_WORK

    def _excess(self) -> str:
        scenario = self.recipe.scenario
        return (
            f"this cloud has {self.particles:,.0f} atoms, and t_max = {scenario.t_max:,g} takes "
            f"{scenario.frames * self.steps_per_frame:,} steps, which is too much: shorten t_max, or make "
            "the cloud smaller with a higher frequency"
        )


def largest_fineness(recipe: Recipe, admits: Callable[[Layout], bool] = lambda _: True) -> float | None:
    """The largest fineness, rounded down to three digits, whose gas fits and is admitted. None if none is."""

    def allowed(fineness: float) -> bool:
        layout = Layout.of(replace(recipe, fineness=fineness))
        return layout.fits and admits(layout)

    choices = [digits / 10**point for point in range(4, -1, -1) for digits in range(100, 1000)]
    choices = [fineness for fineness in choices if MIN_FINENESS <= fineness <= MAX_FINENESS]
    count = bisect_left(choices, True, key=lambda fineness: not allowed(fineness))
    return choices[count - 1] if count else None
