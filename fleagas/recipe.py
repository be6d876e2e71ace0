"""What to run, and when to stop."""

from dataclasses import dataclass

from fleagas import checks
from fleagas.scenario import Scenario

RULES = ("crossing", "cascade")
BIRTHS = ("random", "even")
DEFAULT_STEP = 2.5
MIN_FINENESS, MAX_FINENESS = 0.05, 256.0
DEFAULT_REALIZATIONS = 1000
MAX_REALIZATIONS = 10**8
MAX_SEED = 2**63 - 1


@dataclass(frozen=True)
class Recipe:
    """A scenario, with the arguments of `simulate` that decide its result."""

    scenario: Scenario
    seed: int = 0
    rule: str = "crossing"
    realizations: int | None = None
    step: float = DEFAULT_STEP
    target_error: float | None = None
    timeout: float | None = None
    births: str = "random"
    fineness: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.scenario, Scenario):
            raise checks.Refusal("scenario", self.scenario, "a Scenario")
        checks.keep_whole_number(self, "seed", 0, MAX_SEED)
        checks.keep_choice(self, "rule", RULES)
        if self.rule == "cascade" and not self.scenario.model.forward_jumps:
            reason = "Particles there also jump backward, and the cascade is defined only for forward jumps"
            raise checks.Refusal("rule", self.rule, f"crossing in {self.scenario.model}", hint=reason)
        checks.keep_number(self, "step", 0.05, 10)
        checks.keep_choice(self, "births", BIRTHS)
        checks.keep_number(self, "fineness", MIN_FINENESS, MAX_FINENESS)
        if self.realizations is not None:
            checks.keep_whole_number(self, "realizations", 1, MAX_REALIZATIONS)
        if self.target_error is not None:
            checks.keep_number(self, "target_error", 1e-6, 0.5)
        if self.timeout is not None:
            checks.keep_number(self, "timeout", 1e-3, 1e8)

    @property
    def has_goal(self) -> bool:
        """Whether it asks for a count or an error, as opposed to a duration or nothing."""
        return self.realizations is not None or self.target_error is not None

    @property
    def limits(self) -> dict[str, float]:
        """Those that are set, as a result records them."""
        limits = {
            "target_realizations": self.realizations,
            "target_error": self.target_error,
            "timeout": self.timeout,
        }
        return {name: limit for name, limit in limits.items() if limit is not None}

    @property
    def max_count(self) -> int:
        open_ended = self.target_error is not None or self.timeout is not None
        return self.realizations or (MAX_REALIZATIONS if open_ended else DEFAULT_REALIZATIONS)
