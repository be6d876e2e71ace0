"""One realization, packed for the browser to animate.

The browser gets all frames at once. So it can scrub and restyle them without asking, and a slow browser
skips frames instead of falling behind.
"""

import base64
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleagas import results
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.particles import CELLS
from fleagas.recipe import Recipe
from fleagas.scenario import Scenario

FRAMES = 120
MAX_PARTICLES = 3000


@dataclass(frozen=True)
class Shot:
    """What decides a movie. The intervals do not, so that moving one leaves the particles as they are."""

    scenario: Scenario
    rule: str
    step: float
    seed: int
    half_width: float
    take: int

    @classmethod
    def of(cls, recipe: Recipe, take: int, previous: "Shot | None") -> "Shot":
        given = recipe.scenario
        scenario = replace(given, a1=(-0.1, 0), a2=(0, 0.1), frames=FRAMES, length=None)
        farthest = max(map(abs, given.a1 + given.a2)) if given.entangled else 0.0
        half_width = 2 * given.t_max
        if farthest > half_width:
            half_width = 50 * math.ceil(1.2 * farthest / 50)
        if previous and previous.scenario == scenario and farthest <= previous.half_width <= 3 * half_width:
            half_width = previous.half_width  # so that a drag does not zoom the picture
        return cls(scenario, recipe.rule, recipe.step, recipe.seed, half_width, take)


def film(shot: Shot) -> dict[str, Any]:
    scenario, model, bulks = shot.scenario, shot.scenario.model, shot.scenario.bulks()
    reach = shot.half_width + 1.3 * results.light_speed(scenario) * scenario.t_max + 30
    particles, paths = Ensemble(replace(scenario, length=2 * reach), shot.rule, shot.step).trace(
        shot.seed, shot.take
    )

    number = np.arange(len(particles))
    paired = np.where(paths[0] < 0, bulks[0].paired, bulks[-1].paired) & np.isfinite(paths[0])
    partner = np.where(paired, number ^ 1, number)
    seen = np.any(np.abs(paths) <= shot.half_width, axis=0)
    seen |= seen[partner]
    # A very dense picture keeps every k-th pair.
    thinning = math.ceil(max(seen.sum(), 1) / MAX_PARTICLES)
    seen &= number // 2 % thinning == 0

    shown = particles[seen]
    unit = max(reach, np.abs(paths[:, seen]).max(initial=0)) / 32767
    return {
        "reel": f"{hash(replace(shot, take=0)):x}",  # the same for all takes of one gas
        "take": shot.take,
        "frames": FRAMES,
        "duration": scenario.t_max,
        "halfWidth": shot.half_width,
        "cone": [bulks[0].velocities.min(), bulks[-1].velocities.max()],
        "junction": len(bulks) == 2,
        "hasStrings": model.max_string > 1,
        "maxRapidity": model.max_rapidity,
        "thinning": thinning,
        "partner": np.where(paired, np.cumsum(seen)[partner] - 1, -1)[seen].tolist(),
        "string": shown["string"].tolist(),
        "rapidity": results.rapidities(model, CELLS)[shown["cell"]].round(3).tolist(),
        **{
            name: shown[field].astype(float).round(4).tolist()
            for name, field in {"bare": "velocity", "dressed": "rank"}.items()
        },
        "unit": unit,
        "paths": base64.b64encode(np.rint(paths[:, seen].T / unit).astype("<i2").tobytes()).decode(),
    }
