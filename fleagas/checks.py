"""Checks of input. Each error names the field, the value and what is allowed."""

import reprlib
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any


class SolverError(ValueError):
    """The input is valid, but its solution fails the solver's own checks and cannot be trusted."""


def refusal(field: str, value: Any, allowed: str) -> ValueError:
    shown = value.item() if getattr(value, "ndim", None) == 0 else value
    return ValueError(f"{field} must be {allowed}, not {reprlib.repr(shown)}")


def number(field: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        raise refusal(field, value, f"a number from {low:,.10g} to {high:,.10g}")
    return float(value)


def whole_number(field: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise refusal(field, value, f"a whole number from {low:,} to {high:,}")
    return int(value)


def choice(field: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise refusal(field, value, "one of " + ", ".join(options))
    return value


def keep_number(owner: Any, field: str, low: float, high: float) -> None:
    """Check a field of a frozen dataclass, and store it as a float so that equal inputs print alike."""
    object.__setattr__(owner, field, number(field, getattr(owner, field), low, high))


def keep_whole_number(owner: Any, field: str, low: int, high: int) -> None:
    object.__setattr__(owner, field, whole_number(field, getattr(owner, field), low, high))
