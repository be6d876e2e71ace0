"""One realization, packed for the browser to animate.

The browser gets all frames at once. So it can scrub and restyle them without asking, and a slow browser
skips frames instead of falling behind.
"""

import base64
import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dashboards.visit.messages import Outbox
from dashboards.work.jobs import Priority
from dashboards.work.pool import Pool
from fleagas import checks, results, trapped
from fleagas.arrays import FloatArray
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.trap.ensemble import CloudEnsemble
from fleagas.models.chain import XXZ
from fleagas.models.rods import HardRods
from fleagas.recipe import Recipe
from fleagas.scenario import Interval, Scenario
from fleagas.stop import NEVER, Stop
from fleagas.theory.coefficients import spreading

FRAMES = 120
MAX_PARTICLES = 3000
TURNS_IN_FRAMES = 2.5
"""A cloud that swings more often gets more frames."""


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

    @property
    def reel(self) -> str:
        """The same for all takes of one gas."""
        return f"{hash(repr(replace(self, take=0))):x}"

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


class Director:
    """Keeps one visitor's browser supplied with the movie that suits the settings."""

    def __init__(self, pool: Pool, visitor: Hashable, outbox: Outbox) -> None:
        self._pool, self._visitor, self._outbox = pool, visitor, outbox
        self._take, self._thinned, self._following = 0, False, False
        self._shot: Shot | None = None
        self._failed: object = None

    @property
    def fresh(self) -> bool:
        return self._outbox.has("movie", self._shot)

    def choose(self, take: object) -> None:
        self._take = checks.whole_number("take", take, 0, 10**9)

    def follow_one(self, following: object) -> None:
        self._following = bool(following)

    def start_afresh(self) -> None:
        """A link always starts with the same picture."""
        self._shot, self._take = None, 0
        self._outbox.forget("movie")

    def follow(self, recipe: Recipe, since: float) -> None:
        shot = Shot.of(recipe, self._take, self._shot)
        if self._shot and shot.reel != self._shot.reel:
            self._take, shot = 0, replace(shot, take=0)
        self._shot, scenario = shot, recipe.scenario
        waited = math.inf if shot.take else since
        if movie := self._fetch("movie", shot, film, shot, priority=Priority.PICTURE, since=waited):
            self._thinned = movie["thinning"] > 1
        if self.fresh and self._thinned and scenario.entangled:
            asked = shot, scenario.a1, scenario.a2
            self._fetch("splits", asked, count_splits, *asked)
        else:
            self._pool.want(self._visitor, "splits", None)
        if self.fresh and self._following and not scenario.cloud:
            self._fetch("spreading", shot.reel, spreading_of, replace(shot, take=0))
        else:
            self._pool.want(self._visitor, "spreading", None)

    def _fetch(self, part: str, version: object, *call: Any, **options: Any) -> Any:
        """Have a part computed unless the browser has it, and return it when it is sent."""
        if self._outbox.has(part, version) or version == self._failed:
            self._pool.want(self._visitor, part, None)
            return None
        job = self._pool.ask(self._visitor, part, *call, **options)
        if job.failure:
            self._failed = version
            self._outbox.tell(job.failure)
        elif job.finished:
            self._outbox.offer(part, version, lambda: job.result)
            return job.result
        return None


def count_splits(shot: Shot, a1: Interval, a2: Interval, stop: Stop | None = None) -> dict[str, Any]:
    """For each frame, how many of all pairs are split by A₁, by A₂ and by both."""
    trace = _stage(shot)[0].trace(shot.seed, shot.take, 1, stop)
    first = np.flatnonzero(trace.partner > np.arange(len(trace.partner)))
    inside = [(start <= trace.paths) & (trace.paths < end) for start, end in (a1, a2)]
    by_a1, by_a2 = (one[:, first] != one[:, trace.partner[first]] for one in inside)
    counts = np.array([split.sum(axis=1) for split in (by_a1, by_a2, by_a1 & by_a2)])
    return {"reel": shot.reel, "take": shot.take, "intervals": [a1, a2], "counts": counts.T.tolist()}


def spreading_of(shot: Shot, stop: Stop = NEVER) -> dict[str, Any]:
    """The exact rates on (block, string, rapidity), of which a finer gas has that much less."""
    rapidity = results.rapidities(shot.scenario.model)
    rates = np.array([spreading(bulk, rapidity, stop) for bulk in shot.scenario.bulks()]) / shot.fineness
    return {"reel": shot.reel, "rapidity": rapidity.tolist(), "rates": np.nan_to_num(rates).tolist()}


def _stage(shot: Shot) -> tuple[Ensemble, float, int]:
    """The gas, how far it reaches, and of how many pairs the picture keeps one."""
    scenario = shot.scenario
    cone = results.light_speed(scenario) * scenario.t_max
    reach = shot.half_width + 1.3 * cone + 30 / shot.fineness
    ensemble = Ensemble(
        replace(scenario, length=2 * reach),
        shot.rule,
        step=shot.step,
        births=shot.births,
        fineness=shot.fineness,
    )
    in_sight = ensemble.particles * (shot.half_width + cone / 2) / reach
    return ensemble, reach, math.ceil(max(in_sight, 1) / MAX_PARTICLES)


def film(shot: Shot, stop: Stop | None = None) -> dict[str, Any]:
    if shot.scenario.cloud:
        return _film_cloud(shot, stop or NEVER)
    scenario, model, bulks = shot.scenario, shot.scenario.model, shot.scenario.bulks()
    has_cone = all(bulk.front_speed < 2 * bulk.max_velocity + 1e-9 for bulk in bulks)
    fronts = bulks[0].velocities.min(), bulks[-1].velocities.max()
    ensemble, reach, thinning = _stage(shot)
    trace = ensemble.trace(shot.seed, shot.take, thinning, stop)

    paired = trace.partner >= 0
    seen = np.any(np.abs(trace.paths) <= shot.half_width, axis=0)
    seen |= paired & seen[trace.partner]
    paths, unit = trace.paths[:, seen].clip(-2 * reach, 2 * reach), 2 * reach / 32767  # a rare jump is huge
    return {
        "reel": shot.reel,
        "take": shot.take,
        "frames": FRAMES,
        "duration": scenario.t_max,
        "halfWidth": shot.half_width,
        "cone": list(fronts) if has_cone else [-bulks[0].max_velocity, bulks[-1].max_velocity],
        "hasCone": has_cone,
        "junction": len(bulks) > 1,
        "edges": list(scenario.edges),
        "hasStrings": model.max_string > 1,
        "otherParity": model.max_string if isinstance(model, XXZ) and model.forked else None,
        "particleWords": model.particle_words,
        "rapidityWords": model.rapidity_words,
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
        "paths": _packed(paths, unit),
    }


def _film_cloud(shot: Shot, stop: Stop) -> dict[str, Any]:
    scenario, cloud = shot.scenario, shot.scenario.cloud
    assert cloud
    turns = scenario.trap * scenario.t_max / (2 * math.pi)
    frames = FRAMES * min(math.ceil(turns / TURNS_IN_FRAMES) or 1, 4)
    gas = {"step": shot.step, "births": shot.births, "fineness": shot.fineness}
    ensemble = CloudEnsemble(Recipe(replace(scenario, frames=frames), **gas))  # type: ignore[arg-type]
    thinning = math.ceil(ensemble.particles * frames / (MAX_PARTICLES * FRAMES / 2)) or 1
    x, rapidity = ensemble.paths(shot.seed, shot.take, thinning, stop)
    half_width, max_rapidity = trapped.start(scenario).reach(scenario.trap, scenario.t_max)
    units = 4 * half_width / 32767, 4 * max_rapidity / 32767
    return {
        "reel": shot.reel,
        "take": shot.take,
        "cloud": True,
        "frames": frames,
        "duration": scenario.t_max,
        "halfWidth": half_width,
        "maxRapidity": max_rapidity,
        "rapidityWords": scenario.model.rapidity_words,
        "trap": scenario.trap,
        "frequency": cloud.frequency,
        "separation": cloud.separation,
        "atoms": round((x.shape[1] if thinning == 1 else ensemble.particles) / shot.fineness),
        "fineness": shot.fineness,
        "thinning": thinning,
        "partner": [],
        "string": ((x[0] if cloud.separation else rapidity[0]) > 0).astype(int).tolist(),
        "unit": units[0],
        "paths": _packed(x, units[0]),
        "rapidityUnit": units[1],
        "rapidities": _packed(rapidity, units[1]),
    }


def _packed(values: FloatArray, unit: float) -> str:
    """From (frame, particle) to 16 bits each, particle by particle."""
    return base64.b64encode(np.rint(values.T / unit).clip(-32767, 32767).astype("<i2").tobytes()).decode()
