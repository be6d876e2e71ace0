"""How large a gas is, and where it is measured.

A gas of fineness f is its scenario enlarged f times in x and in t. Lengths and times here are the enlarged
ones.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleagas import checks, results
from fleagas.recipe import MAX_FINENESS, MIN_FINENESS, Recipe

MAX_PARTICLES = 5e6
MAX_WORK = 1e10
"""On particles × duration, for one realization."""

CASCADE_COST = 20
"""Roughly how many times slower the cascade is."""


class Layout:
    """The line of a recipe's gas. It costs microseconds once the macrostates are solved."""

    def __init__(self, recipe: Recipe) -> None:
        scenario, scale = recipe.scenario, recipe.fineness
        self.recipe = recipe
        self.duration = t_max = scale * scenario.t_max
        self.intervals = scale * np.array([scenario.a1, scenario.a2])
        self.steps_per_frame = max(math.ceil(t_max / scenario.frames / recipe.step - 1e-9), 1)
        self.step = t_max / scenario.frames / self.steps_per_frame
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

    @property
    def work(self) -> float:
        """The rough cost of one realization, in particles × time under the crossing rule."""
        steps = self.recipe.scenario.frames * self.steps_per_frame
        moving = steps + self.duration * (CASCADE_COST if self.recipe.rule == "cascade" else 1)
        return (self.particles + 50) * (moving + 10)

    @property
    def fits(self) -> bool:
        return self.particles <= MAX_PARTICLES and self.particles * self.duration <= MAX_WORK

    def check(self) -> None:
        """Refuse a gas that is too large, and say what would fit."""
        if self.fits:
            return
        recipe, largest = self.recipe, largest_fineness(self.recipe)
        length = 2 * self.half_length / recipe.fineness
        problem = (
            f"length = {length:,.0f} and t_max = {recipe.scenario.t_max:,g} ask for {self.particles:,.0f} "
            f"particles. At most {MAX_PARTICLES:,.0f} are allowed, and particles × t_max × fineness up to "
            f"{MAX_WORK:.0e}: shorten length or t_max, or bring a1, a2 and any edges nearer to 0"
        )
        if largest is None:
            raise ValueError(problem)
        problem += f". The largest fineness that fits is {largest:g}"
        if recipe.fineness == 1:  # it was probably not asked for, so it is not what is wrong
            raise ValueError(problem)
        hint = f"At that fineness, {problem}"
        raise checks.Refusal("fineness", recipe.fineness, "a number", MIN_FINENESS, largest, hint)


def largest_fineness(recipe: Recipe, admits: Callable[[Layout], bool] = lambda _: True) -> float | None:
    """The largest fineness, rounded down to three digits, whose gas fits and is admitted. None if none is."""

    def allowed(fineness: float) -> bool:
        layout = Layout(replace(recipe, fineness=fineness))
        return layout.fits and admits(layout)

    choices = [digits / 10**point for point in range(4, -1, -1) for digits in range(100, 1000)]
    choices = [fineness for fineness in choices if MIN_FINENESS <= fineness <= MAX_FINENESS]
    count = bisect_left(choices, True, key=lambda fineness: not allowed(fineness))
    return choices[count - 1] if count else None
