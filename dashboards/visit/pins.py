"""Earlier curves, kept behind the present ones."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import parse_qsl

from dashboards.settings import Settings, pin_names
from dashboards.views.view import Results, View
from dashboards.visit.feed import Feed
from dashboards.work.pool import Pool
from fleagas.files import numbers

MAX_PINS = 3
COUNT = "pinned_at"
"""In a pin's link, how many realizations it had if its run had not ended. The seed gives them again."""


class Pin(NamedTuple):
    settings: Settings
    feed: Feed
    link: str


_names = lru_cache(maxsize=128)(pin_names)


class Pins:
    def __init__(self, pool: Pool, visitor: Hashable) -> None:
        self._pool, self._visitor = pool, visitor
        self._pins: list[Pin] = []
        self._slots = (f"pin {number}" for number in itertools.count())

    @property
    def links(self) -> list[str]:
        """What `restore` needs to bring them back."""
        return [pin.link for pin in self._pins]

    @property
    def edition(self) -> list[object]:
        return [pin.feed.edition for pin in self._pins]

    @property
    def waiting(self) -> bool:
        feeds = [pin.feed for pin in self._pins]
        return any(
            not feed.exact or feed.reference_due or not (feed.paused or feed.finished) for feed in feeds
        )

    def add(self, settings: Settings, feed: Feed | None) -> None:
        """It takes the place of an older pin of the same run."""
        if feed is None or feed.theory is None:
            raise ValueError("There are no exact curves to pin yet")
        link = settings.query()
        if feed.count < feed.run.target:
            link += f"&{COUNT}={max(feed.count, 2)}"
        others = [pin for pin in self._pins if not pin.settings.runs_as(settings)]
        self._keep([*others, Pin(settings, Feed(feed.run, next(self._slots), held=feed.tally), link)])

    def restore(self, links: object) -> None:
        """Replace the pins by the scenarios of some links."""
        if not isinstance(links, list) or len(links) > MAX_PINS:
            raise ValueError(f"Up to {MAX_PINS} scenarios can be pinned")
        links = [str(link) for link in links]
        if links != self.links:
            self._keep([self._pin(link) for link in links])

    def follow(self, view: View) -> list[str]:
        """Catch up. A pin that cannot be computed is dropped, and the reason is returned."""
        reference = view.reference if view.pins_have_reference else None
        for pin in self._pins:
            pin.feed.follow(self._pool, self._visitor, view.quantities, math.inf, reference)
        if failures := [f"A pin was dropped: {pin.feed.failure}" for pin in self._pins if pin.feed.failure]:
            self._keep([pin for pin in self._pins if not pin.feed.failure])
        return failures

    def results(self, beside: Settings) -> list[Results]:
        names = _names(tuple(pin.settings for pin in self._pins), beside) if self._pins else []
        found = zip(names, (pin.feed.results() for pin in self._pins), strict=True)
        return [results._replace(label=name) for name, results in found if results]

    def _pin(self, link: str) -> Pin:
        texts = {key: text[:300] for key, text in parse_qsl(link, max_num_fields=100)}
        count = texts.pop(COUNT, None)
        settings = Settings(texts)
        if settings.problems:
            raise ValueError(f"The pins were not restored: {next(iter(settings.problems.values()))}")
        recipe = settings.recipe()
        if count:
            limits = 2, settings.realizations
            recipe = replace(recipe, realizations=int(numbers.read(COUNT, count, limits=limits, whole=True)))
        return Pin(settings, Feed(self._pool.run_of(recipe), next(self._slots)), link)

    def _keep(self, pins: list[Pin]) -> None:
        for pin in self._pins:
            pin.feed.leave(self._pool, self._visitor)
        self._pins = pins[-MAX_PINS:]
