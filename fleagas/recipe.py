"""What to run, and when to stop.

Each option of a run is declared here alone. Scenario files, flags, sweeps, a result's attributes, resuming
and merging follow `OPTIONS`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from fleagas import checks

if TYPE_CHECKING:
    from fleagas.scenario import Scenario

RULES = ("crossing", "cascade")
BIRTHS = ("random", "even", "levels")
DEFAULT_STEP = 2.5
MIN_FINENESS, MAX_FINENESS = 0.05, 256.0
DEFAULT_REALIZATIONS = 1000
MAX_REALIZATIONS = 10**8
MAX_SEED = 2**63 - 1


class Role(Enum):
    ENSEMBLE = auto()
    """It changes the means, so runs that differ in it cannot be pooled."""
    EXTRA = auto()
    """It adds variables and changes no others. `predict` takes it too."""
    SEED = auto()
    LIMIT = auto()


@dataclass(frozen=True)
class Option:
    """A name among `choices`, a number in a `span` (whole if its ends are), or else true or false."""

    default: Any
    help: str
    placeholder: str = ""
    """Stands for the value in the command's help."""
    role: Role = Role.ENSEMBLE
    choices: tuple[str, ...] = ()
    span: tuple[Any, Any] | None = None
    attribute: str = ""
    """Its name in a result, if that is another."""

    @property
    def whole(self) -> bool:
        return self.span is not None and all(isinstance(end, int) for end in self.span)

    @property
    def switch(self) -> bool:
        return isinstance(self.default, bool)

    def checked(self, name: str, value: Any) -> Any:
        if value is None and self.default is None:
            return None
        if self.span:
            return (checks.whole_number if self.whole else checks.number)(name, value, *self.span)
        return checks.choice(name, value, self.choices) if self.choices else checks.switch(name, value)


def _option(default: Any, help: str, placeholder: str = "", **rest: Any) -> Any:
    return field(default=default, metadata={"option": Option(default, help, placeholder, **rest)})


@dataclass(frozen=True)
class Recipe:
    """A scenario, with the arguments of `simulate` that decide its result."""

    scenario: "Scenario"
    seed: int = _option(
        0, "Fixes the random numbers. By default, 0.", "NUMBER", role=Role.SEED, span=(0, MAX_SEED)
    )
    rule: str = _option("crossing", "crossing, or the paper's slower cascade.", "NAME", choices=RULES)
    realizations: int | None = _option(
        None,
        "Stop at this count, such as 1e5.",
        "COUNT",
        role=Role.LIMIT,
        span=(1, MAX_REALIZATIONS),
        attribute="target_realizations",
    )
    step: float = _option(
        DEFAULT_STEP,
        "The longest time step of the crossing rule.",
        "TIME",
        span=(0.05, 10),
        attribute="requested_step",
    )
    target_error: float | None = _option(
        None,
        "Stop at this relative error at the entropy's peak.",
        "FRACTION",
        role=Role.LIMIT,
        span=(1e-6, 0.5),
    )
    timeout: float | None = _option(
        None,
        "Stop the gas after this long. The theory comes first.",
        "SECONDS",
        role=Role.LIMIT,
        span=(1e-3, 1e8),
    )
    births: str = _option("random", "random, as in the paper, even or levels.", "NAME", choices=BIRTHS)
    fineness: float = _option(
        1.0,
        "0.05 to 256 times the particles, with smaller jumps.",
        "FACTOR",
        span=(MIN_FINENESS, MAX_FINENESS),
    )
    fluctuations: bool = _option(
        False, "Also give the spreading, and the variance of what has passed.", role=Role.EXTRA
    )

    def __post_init__(self) -> None:
        from fleagas.scenario import Scenario  # brings NumPy, which the command's help does without

        if not isinstance(self.scenario, Scenario):
            raise checks.Refusal("scenario", self.scenario, "a Scenario")
        for name, option in OPTIONS.items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))
        if self.rule == "cascade" and not self.scenario.model.forward_jumps:
            reason = "Particles there also jump backward, and the cascade is defined only for forward jumps"
            raise checks.Refusal("rule", self.rule, f"crossing in {self.scenario.model}", hint=reason)

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "Recipe":
        """From the arguments of a public function, which may have others too."""
        return cls(arguments["scenario"], **{name: arguments[name] for name in OPTIONS if name in arguments})

    def options(self, *roles: Role) -> dict[str, Any]:
        """The values of those with any of these roles, as keywords for `simulate`."""
        return {name: getattr(self, name) for name, option in OPTIONS.items() if option.role in roles}

    def attributes(self, *roles: Role) -> dict[str, Any]:
        """The `options` that are set, as a result records them. netCDF has no true and false."""
        return {
            OPTIONS[name].attribute or name: int(value) if OPTIONS[name].switch else value
            for name, value in self.options(*roles).items()
            if value is not None
        }

    @property
    def has_goal(self) -> bool:
        """Whether it asks for a count or an error, as opposed to a duration or nothing."""
        return self.realizations is not None or self.target_error is not None

    @property
    def max_count(self) -> int:
        open_ended = self.target_error is not None or self.timeout is not None
        return self.realizations or (MAX_REALIZATIONS if open_ended else DEFAULT_REALIZATIONS)


OPTIONS: dict[str, Option] = {item.name: item.metadata["option"] for item in fields(Recipe) if item.metadata}


def attribute_names(*roles: Role) -> dict[str, str]:
    """The attribute of a result for each option with any of these roles."""
    return {name: option.attribute or name for name, option in OPTIONS.items() if option.role in roles}
