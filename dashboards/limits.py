"""What the server allows, as its administrator has set it."""

import os
from dataclasses import dataclass, field, fields

from fleagas import checks


def whole_number(source: str, text: str, low: int, high: int) -> int:
    return checks.whole_number(source, int(text) if text.isdecimal() and len(text) < 20 else text, low, high)


def _cores() -> int:
    from fleagas.runs.simulate import available_cores  # brings numba, which the health probe must do without

    return available_cores()


@dataclass(frozen=True)
class Limits:
    """Each is read from the environment variable FLEAGAS_NAME."""

    workers: int = field(default_factory=_cores, metadata={"most": 1024})
    max_visitors: int = 60
    max_particles: int = 20_000
    max_seconds: int = 180
    """On the estimated processor time of one run."""

    @classmethod
    def from_environment(cls) -> "Limits":
        values = {}
        for limit in fields(cls):
            variable = f"FLEAGAS_{limit.name.upper()}"
            if text := os.environ.get(variable, "").strip():
                values[limit.name] = whole_number(variable, text, 1, limit.metadata.get("most", 10**7))
        return cls(**values)
