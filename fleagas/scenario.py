"""What to compute."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from fleagas import checks
from fleagas.models.base import Macrostate, Model
from fleagas.models.bose import Cloud
from fleagas.models.declared import KINDS, Declared, kinds_of
from fleagas.models.states import MAX_LENGTH, Blocks, Cell, Junction, State, as_row

Interval = tuple[float, float]

MAX_TIME = 1e5
MAX_FRAMES = 2000
MAX_SQUEEZE = 5
"""How many times as stiff as a cloud's own well the trap may be."""


@dataclass(frozen=True)
class Scenario:
    """A model, its initial state, two intervals and a duration.

    Parameters
    ----------
    model : such as XXZ(delta)
    state : one state, a Junction of two, or a row of Blocks
    a1, a2 : (start, end)
        The intervals whose entanglement is measured. They may touch, but not overlap.
    t_max, frames
        Results are given at ``linspace(0, t_max, frames + 1)``.
    length
        The gas starts on [−length/2, length/2]. None is just long enough that the ends do not matter.
    trap
        From t = 0 a `Cloud` is in the potential ½ trap² x². At 0 it expands freely. A cloud has no
        entanglement, and so no use for the intervals.
    """

    model: Model
    state: State | Junction | Blocks
    a1: Interval = (-100.0, 0.0)
    a2: Interval = (0.0, 100.0)
    t_max: float = 150.0
    frames: int = 60
    length: float | None = None
    trap: float = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            calls = (f"{cls.__name__}({', '.join(cls.parameters())})" for cls in kinds_of(Model).values())
            raise checks.Refusal("model", self.model, " or ".join(calls))
        for state in self.blocks:
            self.model.check(state)
        for field in ("a1", "a2"):
            object.__setattr__(self, field, _interval(field, getattr(self, field)))
        if max(self.a1[0], self.a2[0]) < min(self.a1[1], self.a2[1]):
            raise _overlap(self.a1, self.a2)
        checks.keep_number(self, "t_max", 1e-3, MAX_TIME)
        checks.keep_whole_number(self, "frames", 1, MAX_FRAMES)
        if self.length is not None:
            checks.keep_number(self, "length", 1, MAX_LENGTH)
        checks.keep_number(self, "trap", 0, 1)
        self._check_trap()

    def _check_trap(self) -> None:
        if not (cloud := self.cloud):
            if self.trap:
                hint = "Only a Cloud of the Bose gas can be trapped: every other state fills the whole line"
                raise checks.Refusal("trap", self.trap, "0", hint=hint)
        elif self.trap > (stiffest := round(MAX_SQUEEZE * cloud.frequency, 12)):
            hint = f"A trap over {MAX_SQUEEZE} times the cloud's frequency would squeeze it too far"
            raise checks.Refusal("trap", self.trap, "a number", 0, stiffest, hint)
        elif self.length is not None:
            raise checks.Refusal("length", self.length, "None", hint="A cloud has the length of its wells")

    @property
    def cloud(self) -> Cloud | None:
        """The state, if it is a cloud. That has no steady states, and its results lie on t and x."""
        first = self.blocks[0]
        return first if isinstance(first, Cloud) else None

    @property
    def blocks(self) -> tuple[State, ...]:
        """The state of each block, from left to right."""
        return as_row(self.state).states

    @property
    def edges(self) -> tuple[float, ...]:
        """Where the blocks meet."""
        return as_row(self.state).edges

    @property
    def sides(self) -> tuple[State, ...]:
        """The outer blocks, whose velocities a result holds: the only one, or the left and the right."""
        first, *others = self.blocks
        return (first, *others[-1:])

    @property
    def entangled(self) -> bool:
        """Whether every particle has a partner, so that the entanglement is defined."""
        return all(state.paired for state in self.blocks)

    def bulks(self) -> tuple[Macrostate, ...]:
        """The steady state of each block."""
        return tuple(self.model.macrostate(state) for state in self.blocks)


def _interval(field: str, value: Any) -> Interval:
    try:
        start, end = value
    except (TypeError, ValueError):
        raise checks.Refusal(field, value, "a pair (start, end)") from None
    start, end = (checks.number(f"each end of {field}", x, -MAX_LENGTH, MAX_LENGTH) for x in (start, end))
    if start >= end:
        raise checks.Refusal(field, value, "a pair (start, end) with start < end")
    return start, end


def _overlap(a1: Interval, a2: Interval) -> ValueError:
    def spelled(name: str, interval: Interval) -> str:
        return "{} = ({:.15g}, {:.15g})".format(name, *interval)

    if (a1 == Scenario.a1) == (a2 == Scenario.a2):
        advice = "they may touch, but one must end before the other starts"
    else:
        name, (start, end) = ("a1", a2) if a1 == Scenario.a1 else ("a2", a1)
        left, right = (start - 100, start), (end, end + 100)
        fitting = left if end + 100 > MAX_LENGTH or (name == "a1" and start - 100 >= -MAX_LENGTH) else right
        advice = f"that {name} is the default. Give another, such as {spelled(name, fitting)}"
    return ValueError(f"{spelled('a1', a1)} and {spelled('a2', a2)} overlap: {advice}")


def to_plain(value: Any) -> Any:
    """A scenario, or a part of one, as dictionaries, lists and numbers. `from_plain` reads it back."""
    if dataclasses.is_dataclass(value):
        kind: dict[str, str] = {"kind": value.kind} if isinstance(value, Declared) else {}
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        if isinstance(value, Scenario) and not value.cloud:
            del fields["trap"]
        return kind | {name: to_plain(item) for name, item in fields.items() if item is not None}
    if isinstance(value, complex):
        return [value.real, value.imag]
    return [to_plain(item) for item in value] if isinstance(value, tuple) else value


def from_plain(plain: dict[str, Any]) -> Any:
    fields = {name: from_plain(item) if isinstance(item, dict) else item for name, item in plain.items()}
    cls = KINDS[checks.choice("kind", fields.pop("kind"), KINDS)] if "kind" in fields else Scenario
    if cls is Cell:
        fields["amplitudes"] = [complex(*parts) for parts in fields["amplitudes"]]
    if cls is Blocks:
        fields["states"] = [from_plain(state) for state in fields["states"]]
    return cls(**fields)
