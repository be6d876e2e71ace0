"""The settings on screen and their run. What cannot run is undone, so controls and plots never disagree."""

import base64
import contextlib
from collections.abc import Hashable, Iterator

from dashboards.settings import Settings, alternatives, departures, nearest_texts, worded
from dashboards.visit.feed import Feed
from dashboards.visit.messages import Outbox
from dashboards.work.jobs import Averaging
from dashboards.work.pool import Pool
from fleagas.files import scenarios
from fleagas.recipe import Recipe

MAX_CHANGES = 100


class Attempt:
    """A wish for settings, until they have given exact curves."""

    def __init__(self, settings: Settings, others: Iterator[Settings], file: Recipe | None = None) -> None:
        self.reasons, self.others, self.file = list(settings.problems.values()), others, file
        self.refused = False

    def refuse(self, reason: str) -> None:
        """Only the first reason is about what the visitor asked for."""
        if not self.refused:
            self.reasons.append(reason)
        self.refused = True


class Choice:
    def __init__(self, pool: Pool, visitor: Hashable, outbox: Outbox) -> None:
        self._pool, self._visitor, self._outbox = pool, visitor, outbox
        self.settings = Settings()
        self.feed: Feed | None = None
        self._attempt: Attempt | None = None
        self._last_good: Settings | None = None

    def load(self, link: object, file: Recipe | None = None) -> None:
        texts = _texts(link)
        self._try(Settings(texts), alternatives(texts), file)

    def change(self, controls: object) -> None:
        self._try(self.settings.changed(_texts(controls)), iter(()))

    def open(self, encoded: object) -> None:
        try:
            recipe = scenarios.loads(base64.b64decode(str(encoded)))
        except ValueError as error:
            raise ValueError(f"The scenario file was not opened: {error}") from None
        self.load({"view": self.settings.view} | nearest_texts(recipe), recipe)

    def pause(self, paused: object) -> None:
        if self.feed:
            self.feed.paused = bool(paused)

    def restart(self) -> None:
        """A run of one's own, since the shared one may have finished and others may be watching it."""
        if self.feed:
            self.feed = Feed(Averaging(self.feed.run.recipe, self._pool.limits))

    def follow(self, interval: float) -> Feed | None:
        """Catch up with the curves of the settings, or of the nearest that run."""
        while feed := self.feed:
            view, block = self.settings.plots, self.settings.options.block(feed.run.recipe.scenario)
            feed.follow(self._pool, self._visitor, view.quantities, interval, view.reference, block)
            if not feed.failure:
                if feed.theory is not None:
                    self._attempt, self._last_good = None, self.settings
                break
            feed.leave(self._pool, self._visitor)
            self.feed = None
            self._fall_back(feed.failure, feed.run.finest)
        return feed

    def _try(self, settings: Settings, others: Iterator[Settings], file: Recipe | None = None) -> None:
        self._attempt = attempt = Attempt(settings, others, file)
        self._outbox.forget("controls")  # a control may show a value that was refused
        try:
            self._apply(settings)
        except ValueError as error:
            attempt.refuse(worded(error))
            self._apply_first(others)
        self._report(attempt)

    def _fall_back(self, failure: str, finest: float | None) -> None:
        """Run a coarser gas, what is left of a link, or the last settings that ran."""
        attempt = self._attempt = self._attempt or Attempt(Settings(), iter(()))
        if finest and 1 <= finest < self.settings.fineness:
            attempt.reasons.append(
                f"Fineness is lowered to {finest:g}, the most that this server runs for these settings"
            )
            self._apply(self.settings.changed({"fineness": str(finest)}))
        else:
            attempt.refuse(failure)
            failed = self.settings
            if not self._apply_first(attempt.others) and self._last_good:
                last_good, self._last_good, attempt.file = self._last_good, None, None
                if last_good is not failed:
                    self._apply(last_good)
        self._report(attempt)

    def _apply(self, settings: Settings) -> None:
        recipe = settings.recipe()
        self.settings = settings
        if self.feed is None or recipe != self.feed.run.recipe:
            self.feed = Feed(self._pool.run_of(recipe))

    def _apply_first(self, candidates: Iterator[Settings]) -> bool:
        for settings in candidates:
            with contextlib.suppress(ValueError):
                self._apply(settings)
                return True
        return False

    def _report(self, attempt: Attempt) -> None:
        self._outbox.tell(
            *attempt.reasons, *(departures(attempt.file, self.settings) if attempt.file else ())
        )


def _texts(texts: object) -> dict[str, str]:
    if not isinstance(texts, dict) or len(texts) > MAX_CHANGES:
        raise ValueError(f"A link may hold up to {MAX_CHANGES} settings")
    return {str(key): str(text)[:300] for key, text in texts.items()}
