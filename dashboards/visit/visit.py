"""One visitor's side of the conversation with the server.

The browser always has one request open, and gets one reply as soon as there is news. It asks again only
after drawing, so nothing queues up for a slow browser, and nothing is computed for one that has left.
docs/architecture.md lists the messages.
"""

import base64
import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from dashboards import views
from dashboards.explore import Explorer
from dashboards.settings import Settings, alternatives, shown, texts_of, worded
from dashboards.views.view import Options, Results, to_json
from dashboards.visit import downloads, movie
from dashboards.visit.feed import Feed
from dashboards.visit.images import Images, described
from dashboards.visit.pins import Pins
from dashboards.work.jobs import Job, Rank, Run, explain
from dashboards.work.pool import Pool
from fleagas import checks
from fleagas.charts import naming
from fleagas.files import scenarios

MAX_CHANGES = 100


class Visit:
    def __init__(self, pool: Pool, wake: Callable[[], object] = lambda: None) -> None:
        """The pool calls `wake`, on one of its threads, when it is worth looking for news."""
        self._pool, self._wake = pool, wake
        self._settings = Settings()
        """Those of the run. A change that cannot run is undone, so controls and plots never disagree."""
        self._feed: Feed | None = None
        self._last_good: tuple[Settings, Run] | None = None
        self._alternatives: Iterator[Settings] = iter(())
        self._on_alternative = False
        self._problems: list[str] = []
        self._pins = Pins(pool, self)
        self._images = Images(pool, self, wake)
        self._explorer = Explorer(pool, self, wake)
        self._take = 0
        self._shot: movie.Shot | None = None
        self._directed: tuple[Run, int] | None = None
        self._film: Job | None = None
        self._file: Job | None = None
        self._sent: dict[str, object] = {}
        self._seated = False
        self.pace = 0.0
        """How many seconds may pass before it is worth looking for news again, unless it is woken."""

    def hear(self, request: dict[str, Any]) -> None:
        """Act on a request. It may come from anything, so a malformed one is only a message."""
        self._seated = self._pool.admit(self, self._wake)
        actions: dict[str, Callable[[Any], None]] = {
            "load": lambda texts: self._change(texts, fresh=True),
            "open": self._open,
            "change": self._change,
            "pause": self._pause,
            "restart": self._restart,
            "take": self._next_take,
            "pin": self._pin,
            "pins": self._pins.restore,
            "download": self._download,
            "image": self._image,
        }
        for name, action in actions.items():
            if name in request:
                with self._telling_errors():
                    action(request[name])

    def news(self) -> dict[str, Any]:
        """The parts of the page that have changed since the last reply."""
        news: dict[str, Any] = {}

        def offer(part: str, version: object, content: Callable[[], Any]) -> None:
            if self._sent.get(part) != version:
                self._sent[part] = version
                with self._telling_errors():
                    news[part] = content()

        if self._seated and (feed := self._follow()):
            if results := feed.results():
                version = (feed.edition, self._settings, self._pins.edition)
                offer("plots", version, lambda: self._plots(results))
            for part in self._explorer.follow(self._settings):
                offer(*part)
            self._pool.want(self, "movie", self._film)
            if (film := self._film) and (film.finished or film.failure):
                self._film = None
                if (content := self._outcome(film)) is not None:
                    self._sent["movie"], news["movie"] = self._shot, content
        self._pool.want(self, "file", self._file)
        if (file := self._file) and (file.finished or file.failure):
            self._file = None
            if (content := self._outcome(file)) is not None:
                news["file"] = content
        try:
            if "file" not in news and (image := self._images.collect()):
                news["file"] = image
        except ValueError as error:
            self._tell([str(error)])

        offer("controls", self._settings, lambda: shown(self._settings))
        offer("pins", self._pins.links, lambda: self._pins.links)
        offer("images", len(self._images), lambda: len(self._images))
        offer("problems", self._problems, lambda: self._problems)
        status = self._status()
        offer("status", status, lambda: status)
        self.pace = self._interval() if status["state"] in ("solving", "running") else 1.0
        return news

    def _change(self, texts: object, fresh: bool = False) -> None:
        """Apply a control's change, or with `fresh` a whole link."""
        if not isinstance(texts, dict) or len(texts) > MAX_CHANGES:
            raise ValueError(f"A link may hold up to {MAX_CHANGES} settings")
        asked = {str(key): str(text)[:300] for key, text in texts.items()}
        settings = Settings(asked) if fresh else self._settings.changed(asked)
        if fresh:
            self._shot, self._take = None, 0
        self._alternatives, self._on_alternative = alternatives(asked) if fresh else iter(()), False
        self._sent.pop("controls", None)
        self._tell(list(settings.problems.values()))
        try:
            self._apply(settings)
        except ValueError as error:
            self._tell([*self._problems, worded(error)])
            self._apply_alternative()

    def _apply(self, settings: Settings) -> None:
        recipe = settings.recipe()
        self._settings = settings
        if self._feed is None or recipe != self._feed.run.recipe:
            self._switch(self._pool.run_of(recipe))

    def _apply_alternative(self) -> bool:
        for settings in self._alternatives:
            with contextlib.suppress(ValueError):
                self._apply(settings)
                self._on_alternative = True
                return True
        return False

    def _open(self, encoded: object) -> None:
        try:
            recipe = scenarios.loads(base64.b64decode(str(encoded)))
        except ValueError as error:
            raise ValueError(f"The scenario file was not opened: {error}") from None
        self._change(texts_of(recipe) | {"view": self._settings.view}, fresh=True)

    def _switch(self, run: Run) -> None:
        self._feed = Feed(run)

    def _fall_back(self, failed: Feed) -> None:
        """Give the reason, and run what is left of a link or show the last good result again."""
        failed.leave(self._pool, self)
        self._feed, settings, finest = None, self._settings, failed.run.finest
        if finest and 1 <= finest < settings.fineness:
            lowered = f"Fineness is lowered to {finest:g}, the most that this server runs for these settings"
            self._tell([*self._problems, lowered])
            self._apply(settings.changed({"fineness": str(finest), "births": settings.births}))
            return
        if not self._on_alternative:
            self._tell([*self._problems, str(failed.failure)])
        if not self._apply_alternative() and self._last_good:
            (self._settings, run), self._last_good = self._last_good, None  # it may fail in its turn
            self._switch(run)

    def _tell(self, problems: list[str]) -> None:
        self._problems = problems
        self._sent.pop("problems", None)

    @contextlib.contextmanager
    def _telling_errors(self) -> Iterator[None]:
        """Not even a fault of ours ends the conversation, so that other settings can be tried."""
        try:
            yield
        except Exception as error:
            self._tell([explain(error, self._settings.query())])

    def _pause(self, paused: object) -> None:
        if self._feed:
            self._feed.paused = bool(paused)

    def _restart(self, _: object) -> None:
        """A run of one's own, since the shared one may have finished and others may be watching it."""
        if self._feed:
            self._switch(Run(self._feed.run.recipe, self._pool.limits))
        self._take = 0

    def _next_take(self, take: object) -> None:
        self._take = checks.whole_number("take", take, 0, 10**9)

    def _pin(self, keep: object) -> None:
        if not keep:
            self._pins.restore([])
        elif self._feed and self._feed.theory is not None:
            self._pins.add(self._settings, self._feed)
        else:
            raise ValueError("There are no exact curves to pin yet")

    def _download(self, kind: object) -> None:
        kind, recipe = checks.choice("download", kind, downloads.NAMES), self._settings.recipe()
        self._file = self._file or Job(downloads.download, kind, recipe, self._feed and self._feed.results())

    def _image(self, asked: object) -> None:
        self._sent.pop("images", None)
        settings, results = self._settings, self._feed.results() if self._feed else None
        chart = partial(described, settings.view, results, self._pins.results(settings), self._options())
        self._images.order(asked, self._explorer.describer() if settings.view == "explore" else chart)

    def _outcome(self, job: Job) -> Any:
        if job.failure:
            self._tell([job.failure])
        return job.result

    def _interval(self) -> float:
        """The seconds between two updates of a gas's curves: all visitors together get about 8 a second."""
        return max(0.25, self._pool.running / 8)

    def _follow(self) -> Feed | None:
        """Catch up with the curves of the present settings, or of the nearest that run."""
        while feed := self._feed:
            quantities = views.VIEWS[self._settings.view].quantities
            feed.follow(self._pool, self, quantities, self.pace)
            if feed.failure:
                self._fall_back(feed)
                continue
            if dropped := self._pins.follow(quantities):
                self._tell([*self._problems, *dropped])
            if feed.theory is not None:
                self._last_good = self._settings, feed.run
                self._alternatives, self._on_alternative = iter(()), False
            if feed.tally:
                self._direct(feed.run, feed.since)
            break
        return feed

    def _direct(self, run: Run, since: float) -> None:
        """Ask for the movie that suits a run."""
        if self._directed == (run, self._take) and self._shot:
            return
        shot = movie.Shot.of(run.recipe, self._take, self._shot)
        if self._shot and replace(shot, take=self._shot.take) != self._shot:  # another gas
            self._take, shot = 0, replace(shot, take=0)
        if shot != self._shot:
            self._shot, since = shot, math.inf if shot.take else since
            self._film = self._pool.ask(self, "movie", movie.film, shot, rank=Rank.PICTURE, since=since)
        self._directed = run, self._take

    def _options(self) -> Options:
        settings = self._settings
        return Options(int(settings.string), settings.block, settings.axes == "scaled", settings.guides)

    def _plots(self, results: Results) -> dict[str, Any]:
        settings, options = self._settings, self._options()
        charts = views.draw(settings.view, results, self._pins.results(settings), options)
        return {
            "charts": [to_json(chart) for chart in charts],
            "caption": naming.caption(results.scenario),
            "note": views.VIEWS[settings.view].note(results, options),
            "awaited": results.theory is None and bool(views.VIEWS[settings.view].quantities),
            "pinnable": any(one.kind == "exact" for chart in charts for one in chart.series),
            "pinned": any(one.pinned for chart in charts for one in chart.series),
        }

    def _status(self) -> dict[str, Any]:
        feed = self._feed
        if not self._seated:
            return {"state": "full", "limit": self._pool.limits.max_visitors}
        if feed is None:
            return {"state": "failed"}
        if not self._pool.can_film:
            state = "compiling"
        elif feed.theory is None and not feed.paused:
            state = "solving"
        elif feed.finished and not self._pins.waiting:
            state = "done"
        else:
            state = "paused" if feed.paused else "running"
        return {
            "state": state,
            "count": feed.count,
            "target": feed.run.target,
            "finest": feed.run.finest,
            "error": feed.error if math.isfinite(feed.error) else None,
            "of": "S" if feed.run.recipe.scenario.entangled else "the density",
            "freshPlots": feed.results() is not None,
            "freshMovie": bool(feed.tally and self._shot and self._sent.get("movie") == self._shot),
        }
