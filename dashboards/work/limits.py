"""What the server allows, as its administrator has set it."""

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

from dashboards.variables import variable, whole_number
from fleagas.runs.cores import available_cores

if TYPE_CHECKING:
    from fleagas.gas.ensemble import Ensemble
    from fleagas.gas.layout import Layout

SECONDS_PER_WORK = 3e-9
"""Of `Ensemble.work`, on one core of a present-day server."""
MAX_BATCH_SECONDS = 2.0
"""A batch is one step, so this is the longest that one holds up another."""


@dataclass(frozen=True)
class Limits:
    """Each is read from the environment variable FLEAGAS_NAME."""

    workers: int = field(default_factory=available_cores, metadata={"most": 1024})
    max_visitors: int = 120
    max_particles: int = 20_000
    max_seconds: int = 180
    """On the estimated processor time of one run."""

    @classmethod
    def from_environment(cls) -> "Limits":
        values = {}
        for limit in fields(cls):
            if text := variable(name := limit.name.upper()):
                values[limit.name] = whole_number(
                    f"FLEAGAS_{name}", text, 1, limit.metadata.get("most", 10**7)
                )
        return cls(**values)

    @staticmethod
    def seconds(ensemble: "Ensemble | Layout") -> float:
        """The estimated processor time of one realization."""
        return ensemble.work * SECONDS_PER_WORK

    def admits(self, layout: "Layout", realizations: int) -> bool:
        try:
            self.check(layout, realizations)
        except ValueError:
            return False
        return True

    def check(self, ensemble: "Ensemble | Layout", realizations: int) -> None:
        """Refuse a run that is too large, and say what would make it fit."""
        if ensemble.particles > self.max_particles:
            raise ValueError(
                f"This gas has {ensemble.particles:,.0f} particles, and this server allows "
                f"{self.max_particles:,}. Lower the fineness, or shorten the duration or the intervals"
            )
        each, elsewhere = self.seconds(ensemble), "or use the command line"
        if each > min(MAX_BATCH_SECONDS, self.max_seconds / 2):
            raise ValueError(
                f"One realization would take about {each:,.1f} s, which is more than this server allows. "
                f"Shorten the duration or the line, {elsewhere}"
            )
        if each * realizations > self.max_seconds:
            raise ValueError(
                f"This run would take about {each * realizations:,.0f} s, and this server allows "
                f"{self.max_seconds:,} s. Set realizations to {int(self.max_seconds / each):,} "
                f"or fewer, shorten the duration, {elsewhere}"
            )
