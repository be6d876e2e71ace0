"""How a model or a state says what it is. Files, captions, the command line and the page read only this."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar

from fleagas import checks

KINDS: dict[str, type[Any]] = {}
"""Every model and state, by the name under which it is stored."""


@dataclass(frozen=True)
class Parameter:
    """A number that a model or a state takes."""

    symbol: str
    words: str
    low: float
    high: float
    usual: float
    """A value worth seeing first."""
    slider: tuple[float, float, float]
    """The start, the end and the step of its control on the page."""
    angle: bool


def parameter(
    symbol: str,
    words: str,
    low: float,
    high: float,
    *,
    default: Any = dataclasses.MISSING,
    usual: float | None = None,
    slider: tuple[float, float, float] | None = None,
    angle: bool = False,
) -> Any:
    """The field of a dataclass for a number from `low` to `high`. It needs a default or a usual value."""
    usual, slider = default if usual is None else usual, slider or (low, high, (high - low) / 100)
    declared = Parameter(symbol, words, low, high, usual, slider, angle)
    return dataclasses.field(default=default, metadata={"parameter": declared})


class Declared:
    """The base of a frozen dataclass that names itself: ``class Neel(State, kind="neel", words="Néel")``."""

    kind: ClassVar[str]
    words: ClassVar[str]
    """What a caption calls it."""

    def __init_subclass__(cls, kind: str = "", words: str = "") -> None:
        if kind:
            cls.kind, cls.words, KINDS[kind] = kind, words or kind.replace("_", " "), cls

    def __post_init__(self) -> None:
        for name, declared in self.parameters().items():
            checks.keep_number(self, name, declared.low, declared.high)

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        fields = dataclasses.fields(cls)  # type: ignore[arg-type]
        return {field.name: field.metadata["parameter"] for field in fields if "parameter" in field.metadata}


def kinds_of(*bases: type) -> dict[str, type[Any]]:
    return {kind: cls for kind, cls in KINDS.items() if issubclass(cls, bases)}
