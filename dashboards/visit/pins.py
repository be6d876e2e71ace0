"""Earlier curves, kept behind the present ones."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import replace
from urllib.parse import parse_qsl

from dashboards.settings import Settings
from dashboards.views.view import Results
from dashboards.visit.feed import Feed
from dashboards.work.pool import Pool
from fleagas.files import numbers

MAX_PINS = 3
COUNT = "pinned_at"
"""In a pin's link, how many realizations it had if its run had not ended. The seed gives them again."""


class Pins:
    def __init__(self, pool: Pool, visitor: Hashable) -> None:
        self._pool, self._visitor = pool, visitor
        self._pins: list[tuple[Settings, Feed]] = []
        self._slots = (f"pin {number}" for number in itertools.count())
        self.links: list[str] = []
        """What `restore` needs to bring them back."""

    @property
    def edition(self) -> list[object]:
        return [feed.edition for _, feed in self._pins]

    @property
    def waiting(self) -> bool:
        return any(not feed.exact or not (feed.paused or feed.finished) for _, feed in self._pins)

    def add(self, settings: Settings, feed: Feed) -> None:
        link = settings.query() + f"&{COUNT}={max(feed.count, 2)}" * (feed.count < feed.run.target)
        self._keep([*self._pins, (settings, feed.held(next(self._slots)))], [*self.links, link])

    def restore(self, links: object) -> None:
        """Replace the pins by the scenarios of some links."""
        if not isinstance(links, list) or len(links) > MAX_PINS:
            raise ValueError(f"Up to {MAX_PINS} scenarios can be pinned")
        links = [str(link) for link in links]
        if links != self.links:
            self._keep([self._pin(link) for link in links], links)

    def follow(self, quantities: tuple[str, ...]) -> list[str]:
        """Catch up. A pin that cannot be computed is dropped, and the reason is returned."""
        for _, feed in self._pins:
            feed.follow(self._pool, self._visitor, quantities, math.inf)
        if failures := [f"A pin was dropped: {feed.failure}" for _, feed in self._pins if feed.failure]:
            good = [index for index, (_, feed) in enumerate(self._pins) if not feed.failure]
            self._keep([self._pins[index] for index in good], [self.links[index] for index in good])
        return failures

    def results(self, beside: Settings) -> list[Results]:
        found = ((settings, feed.results()) for settings, feed in self._pins)
        return [results._replace(label=settings.unlike(beside)) for settings, results in found if results]

    def _pin(self, link: str) -> tuple[Settings, Feed]:
        texts = {key: text[:300] for key, text in parse_qsl(link, max_num_fields=100)}
        count = texts.pop(COUNT, None)
        settings = Settings(texts)
        if settings.problems:
            raise ValueError(f"The pins were not restored: {next(iter(settings.problems.values()))}")
        recipe = settings.recipe()
        if count:
            limits = 2, settings.realizations
            recipe = replace(recipe, realizations=int(numbers.read(COUNT, count, limits=limits, whole=True)))
        return settings, Feed(self._pool.run_of(recipe), next(self._slots))

    def _keep(self, pins: list[tuple[Settings, Feed]], links: list[str]) -> None:
        for _, feed in self._pins:
            feed.leave(self._pool, self._visitor)
        self._pins, self.links = pins[-MAX_PINS:], links[-MAX_PINS:]
