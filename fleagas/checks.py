"""Checks of input. Each error names the field, the value and what is allowed."""

import math
import reprlib
import struct
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from decimal import Decimal
from numbers import Real
from typing import Any


class SolverError(ValueError):
    """The input is valid, but its solution fails the solver's own checks and cannot be trusted."""


@dataclass(eq=False)
class Refusal(ValueError):
    """A value that is not allowed, in parts, so that each front end can word it.

    Its text is "`field` must be `allowed` from `low` to `high`, not `value`. `hint`".
    """

    field: str
    value: Any
    allowed: str
    low: float | None = None
    high: float | None = None
    hint: str = ""
    offers: tuple[str, ...] = ()
    """What may have been meant, each as a text that would be accepted."""

    def __post_init__(self) -> None:
        self.value = scalar(self.value)
        self.args = (str(self),)

    def __str__(self) -> str:
        return self.worded(self.field)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.field, self.value, self.allowed, self.low, self.high, self.hint, self.offers)

    def worded(self, label: str, limit: Callable[[float], str] | None = None) -> str:
        """The message with another name for the field and, if given, another spelling of the limits."""
        limit = limit or (lambda x: f"{x:,}" if isinstance(x, int) else f"{x:,.10g}")
        span = (
            "" if self.low is None or self.high is None else f" from {limit(self.low)} to {limit(self.high)}"
        )
        hint = self.hint and f". {self.hint}"
        return f"{label} must be {self.allowed}{span}, not {_briefly(self.value)}{hint}"


def _briefly(value: Any) -> str:
    """A state or a model is given whole or by its kind, and never cut in the middle of a word."""
    if not is_dataclass(value) or isinstance(value, type):
        return reprlib.repr(value)
    return repr(value) if len(repr(value)) <= 60 else f"{type(value).__name__}(…)"


def scalar(value: Any) -> Any:
    """A scalar of NumPy, xarray or pandas as Python's own, and anything else unchanged."""
    if getattr(value, "ndim", None) != 0:
        return value
    return value.tolist() if hasattr(value, "tolist") else value.item()  # a masked item() would be 0


def number(field: str, value: Any, low: float, high: float) -> float:
    """A limit rounded to single or half precision, such as ``np.float32(2 * np.pi)``, is that limit."""
    found = _real(value)
    if low <= found <= high:
        return float(found)
    for limit, precision in ((limit, precision) for limit in (low, high) for precision in "fe"):
        with suppress(OverflowError):
            if found and (found,) == struct.unpack(
                f"={precision}", struct.pack(f"={precision}", float(limit))
            ):
                return float(limit)
    raise Refusal(field, value, "a number", low, high)


def whole_number(field: str, value: Any, low: int, high: int) -> int:
    found = _real(value)
    if not low <= found <= high or found != int(found):
        raise Refusal(field, value, "a whole number", low, high)
    return int(found)


def choice(field: str, value: Any, options: Collection[str]) -> str:
    value = scalar(value)
    if not isinstance(value, str) or value not in options:
        raise Refusal(field, value, "one of " + ", ".join(options))
    return value


def switch(field: str, value: Any) -> bool:
    value = scalar(value)
    if not isinstance(value, int) or value not in (0, 1):
        raise Refusal(field, value, "true or false")
    return bool(value)


def keep_number(owner: Any, field: str, low: float, high: float) -> None:
    """Check a field of a frozen dataclass, and store it as a float so that equal inputs print alike."""
    object.__setattr__(owner, field, number(field, getattr(owner, field), low, high))


def keep_whole_number(owner: Any, field: str, low: int, high: int) -> None:
    object.__setattr__(owner, field, whole_number(field, getattr(owner, field), low, high))


def _real(value: Any) -> Any:
    """NaN, which is in no range, for what is not a number."""
    value = scalar(value)
    if isinstance(value, Decimal):
        return float(value)
    return value if isinstance(value, Real) and not isinstance(value, bool) else math.nan
