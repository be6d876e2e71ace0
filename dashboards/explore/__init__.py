"""The Explore view: three maps that fill in from coarse to fine, and that all visitors share.

The pool computes their cells. Their figures are the same for everyone, so HoloViews and Panel build them
once, without cells and in the worker process: each would hold this one's GIL for a tenth of a second.
"""

import base64
import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from dashboards.explore.grids import MapCells
from dashboards.explore.maps import Subject, subjects
from dashboards.settings import Settings
from dashboards.work import drawing
from dashboards.work.pool import Pool
from fleagas.charts.chart import Map


class Part(NamedTuple):
    """Of a reply. It is sent when its version has changed."""

    name: str
    version: object
    content: Callable[[], Any]


class Drawn(NamedTuple):
    subject: Subject
    plot: Map
    grid: MapCells

    @property
    def refined(self) -> bool:
        return bool(self.grid.exact.all())

    def marked(self, time: float | None) -> tuple[Map, list[str]]:
        """With the mark that the page draws, and a caption that says what it is."""
        plot, caption = self.plot, self.subject.caption
        if plot.mark is None and time is None:
            return plot, caption
        axes, places = self.subject.axes(self.grid), list(plot.mark or (math.nan, math.nan))
        words = []
        for index, (axis, cells) in enumerate(zip(axes, (plot.x, plot.y), strict=True)):
            if axis.symbol == "t" and time is not None:
                places[index] = min(time, cells[-1])
            if not math.isnan(places[index]):
                words.append(self.subject.spelled(axis, places[index]))
        return replace(plot, mark=(places[0], places[1])), [*caption, f"marked: {', '.join(words)}"]


class Explorer:
    """One visitor's maps. It costs nothing while another view is chosen."""

    def __init__(self, pool: Pool, visitor: Hashable) -> None:
        self._pool, self._visitor = pool, visitor
        self._settings: Settings | None = None
        self._cards: dict[str, _Card] = {}

    def follow(self, settings: Settings) -> Iterator[Part]:
        """Keep the work on the maps going, and give what there is of them."""
        if settings is not self._settings:
            self._choose(settings)
        yield Part("maps", list(self._cards), lambda: list(self._cards))
        if not self._cards:
            return
        figures = self._pool.ask(self._visitor, "figures", _figures(), in_worker=True)
        if figures.result:
            yield Part("figures", True, lambda: figures.result)
        for name, card in self._cards.items():
            absent = card.plot.absent or figures.failure
            if absent:
                self._pool.want(self._visitor, f"{name} map", None)
            else:
                job = self._pool.ask(self._visitor, f"{name} map", *card.job)
                card.take(job.result)
                absent = job.failure or card.plot.absent
            yield Part(f"{name} map", (card.subject, card.grid, absent), partial(card.to_json, absent))

    def drawn(self) -> dict[str, Drawn]:
        """The maps that have cells, as they are now."""
        return {
            name: Drawn(card.subject, card.plot, card.grid)
            for name, card in self._cards.items()
            if card.grid and not card.plot.absent
        }

    def _choose(self, settings: Settings) -> None:
        chosen = subjects(settings) if settings.view == "explore" else {}
        for name in self._cards.keys() - chosen.keys():
            self._pool.want(self._visitor, f"{name} map", None)
        self._settings, self._cards = settings, {name: _Card(subject) for name, subject in chosen.items()}
        self._pool.want(self._visitor, "figures", None)


@cache
def _figures() -> Callable[..., dict[str, Any]]:
    return partial(drawing.figures, {name: subject.outline for name, subject in subjects(Settings()).items()})


class _Card:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.plot = subject, subject.outline
        self.job = () if self.plot.absent else subject.job
        self.grid: MapCells | None = None

    def take(self, grid: MapCells | None) -> None:
        if grid and grid is not self.grid:
            self.grid, self.plot = grid, self.subject.filled(grid)

    def to_json(self, absent: str) -> dict[str, Any]:
        plot, subject, grid = self.plot, self.subject, self.grid
        words = {
            "title": plot.title,
            "help": plot.help,
            "absent": absent,
            "label": subject.label,
            "action": subject.action,
        }
        if absent or grid is None:
            return words
        x, y = (axis._asdict() for axis in subject.axes(grid))
        if (high := np.nanmax(plot.z)) - np.nanmin(plot.z) < 1e-9:
            words["label"] += f" is {round(high, 9):z.4g} everywhere".replace("-", "−")
        return words | {
            "x": x | {"ends": plot.x[[0, -1]].tolist()},
            "y": y | {"ends": plot.y[[0, -1]].tolist()},
            "z": {"label": plot.z_label, "ends": plot.z_range(), "signed": plot.signed},
            "cells": _encoded(plot.z.astype("<f4")),
            "exact": None if grid.exact.all() else _encoded(np.packbits(grid.exact, bitorder="little")),
            "mark": [None if math.isnan(place) else place for place in plot.mark or ()],
        }


def _encoded(array: np.ndarray) -> str:
    return base64.b64encode(array.tobytes()).decode()
