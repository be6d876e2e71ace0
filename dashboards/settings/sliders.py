"""The kinds of number that have a slider."""

from collections.abc import Iterable
from typing import Any

import param

from fleagas.files.angles import format_angle


class Slider(param.Number):
    """A number whose slider has `stops`. Any value within `bounds` can be typed or linked."""

    __slots__ = ["stops"]

    def __init__(self, default: float, *, stops: Iterable[float], **options: Any) -> None:
        super().__init__(default, **options)
        self.stops = [round(stop, 12) for stop in stops]

    def spelled(self, value: float) -> str:
        return plain(value)

    def labelled_stops(self) -> list[tuple[float, str]]:
        return [(stop, self.spelled(stop)) for stop in self.stops]


class Angle(Slider):
    """In radians. It is read and written as a fraction of π where that is exact."""

    def spelled(self, value: float) -> str:
        return format_angle(value, times="", tolerance=1e-10) or plain(value)


class Anisotropy(Slider):
    """Between −1 and 1 only some values work, and three decimals tell each."""

    def spelled(self, value: float) -> str:
        return plain(round(value, 3) if abs(value) < 1 else value)


def plain(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def steps(start: float, stop: float, step: float) -> list[float]:
    return [start + k * step for k in range(round((stop - start) / step) + 1)]
