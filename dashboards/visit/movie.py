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
from fleagas.models.rods import HardRods
from fleagas.recipe import Recipe
from fleagas.scenario import Scenario
from fleagas.stop import Stop

FRAMES = 120
MAX_PARTICLES = 3000


@dataclass(frozen=True)
class Shot:
    """What decides a movie. The intervals do not, so that moving one leaves the particles as they are."""

    scenario: Scenario
    rule: str
    step: float
    births: str
    fineness: float
    seed: int
    half_width: float
    take: int

    @classmethod
    def of(cls, recipe: Recipe, take: int, previous: "Shot | None") -> "Shot":
        given = recipe.scenario
        scenario = replace(given, a1=(-0.1, 0), a2=(0, 0.1), frames=FRAMES, length=None)
        marks = given.edges + (given.a1 + given.a2 if given.entangled else ())
        farthest = max(map(abs, marks), default=0.0)
        half_width = 2 * given.t_max
        if farthest > half_width:
            half_width = 50 * math.ceil(1.2 * farthest / 50)
        same_view = previous and previous.scenario.t_max == scenario.t_max
        if previous and same_view and farthest <= previous.half_width <= 3 * half_width:
            half_width = previous.half_width  # so that a drag does not zoom the picture
        gas = recipe.rule, recipe.step, recipe.births, recipe.fineness
        return cls(scenario, *gas, recipe.seed, half_width, take)


def film(shot: Shot, stop: Stop | None = None) -> dict[str, Any]:
    scenario, model, bulks = shot.scenario, shot.scenario.model, shot.scenario.bulks()
    cone = results.light_speed(scenario) * scenario.t_max
    reach = shot.half_width + 1.3 * cone + 30 / shot.fineness
    ensemble = Ensemble(replace(scenario, length=2 * reach), shot.rule, shot.step, shot.births, shot.fineness)
    # Of a very dense gas, the picture keeps only some of the pairs.
    in_sight = ensemble.particles * (shot.half_width + cone / 2) / reach
    trace = ensemble.trace(shot.seed, shot.take, math.ceil(max(in_sight, 1) / MAX_PARTICLES), stop)

    paired = trace.partner >= 0
    seen = np.any(np.abs(trace.paths) <= shot.half_width, axis=0)
    seen |= paired & seen[trace.partner]
    paths, unit = trace.paths[:, seen].clip(-2 * reach, 2 * reach), 2 * reach / 32767  # a rare jump is huge
    return {
        "reel": f"{hash(replace(shot, take=0)):x}",  # the same for all takes of one gas
        "take": shot.take,
        "frames": FRAMES,
        "duration": scenario.t_max,
        "halfWidth": shot.half_width,
        "cone": [bulks[0].velocities.min(), bulks[-1].velocities.max()],
        "junction": len(bulks) > 1,
        "edges": list(scenario.edges),
        "hasStrings": model.max_string > 1,
        "otherParity": model.max_string if model.forked else None,
        "maxRapidity": model.max_rapidity,
        "fineness": shot.fineness,
        "rodLength": model.diameter / shot.fineness if isinstance(model, HardRods) else 0,
        "thinning": trace.thinning,
        "partner": np.where(paired, np.cumsum(seen)[trace.partner] - 1, -1)[seen].tolist(),
        "string": trace.string[seen].tolist(),
        "rapidity": trace.rapidity[seen].round(3).tolist(),
        "bare": trace.bare_velocity[seen].round(4).tolist(),
        "dressed": trace.dressed_velocity[seen].round(4).tolist(),
        "unit": unit,
        "paths": base64.b64encode(np.rint(paths.T / unit).astype("<i2").tobytes()).decode(),
    }
