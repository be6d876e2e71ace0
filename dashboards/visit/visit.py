"""One visitor's side of the conversation with the server.

The browser always has one request open, and gets one reply as soon as there is news. It asks again only
after drawing, so nothing queues up for a slow browser, and nothing is computed for one that has left.
"""

import math
from collections.abc import Callable
from typing import Any

from dashboards import views
from dashboards.explore import Explorer
from dashboards.settings import shown
from dashboards.views.view import to_json
from dashboards.visit.choice import Choice
from dashboards.visit.downloads import Screen
from dashboards.visit.files import Files
from dashboards.visit.messages import Outbox, Plots, Reply, Request, Status
from dashboards.visit.movie import Director
from dashboards.visit.pins import Pins
from dashboards.work.pool import Pool
from fleagas.charts import naming


class Visit:
    def __init__(self, pool: Pool, wake: Callable[[], object] = lambda: None) -> None:
        """The pool calls `wake`, on one of its threads, when it is worth looking for news."""
        self._pool, self._wake, self._seated = pool, wake, False
        self._outbox = outbox = Outbox()
        self._choice = Choice(pool, self, outbox)
        self._pins = Pins(pool, self)
        self._director = Director(pool, self, outbox)
        self._explorer = Explorer(pool, self)
        self._files = Files(pool, self, outbox)
        self.pace = 0.0
        """How many seconds may pass before it is worth looking for news again, unless it is woken."""

    def hear(self, request: Request) -> None:
        """Act on a request. A malformed one is only a message."""
        self._seated = self._pool.admit(self, self._wake)
        choice, files = self._choice, self._files
        actions: dict[str, Callable[[Any], None]] = {
            "load": choice.load,
            "open": choice.open,
            "change": choice.change,
            "pause": choice.pause,
            "restart": lambda _: choice.restart(),
            "take": self._director.choose,
            "follow": self._director.follow_one,
            "pin": lambda keep: (
                self._pins.add(choice.settings, choice.feed) if keep else self._pins.restore([])
            ),
            "pins": self._pins.restore,
            "download": lambda kind: files.download(kind, self._screen()),
            "image": lambda name: files.image(name, request.get("time"), self._screen()),
        }
        if "load" in request or "open" in request:
            self._director.start_afresh()
        if "restart" in request:
            self._director.choose(0)
        asked = dict(request)
        for name, action in actions.items():
            if name in asked:
                with self._outbox.telling_errors(choice.settings.query()):
                    action(asked[name])

    def news(self) -> Reply:
        """The parts of the page that have changed since the last reply."""
        outbox, choice, pins = self._outbox, self._choice, self._pins
        if self._seated and (feed := choice.follow(self.pace)):
            outbox.tell_also(*pins.follow(choice.settings.plots))
            if feed.results():
                outbox.offer("plots", (feed.edition, choice.settings, pins.edition), self._plots)
            for part in self._explorer.follow(choice.settings):
                outbox.offer(*part)
            if feed.tally:
                self._director.follow(feed.run.recipe, feed.since)
        self._files.follow()
        outbox.offer("controls", choice.settings, lambda: shown(choice.settings))
        outbox.offer("pins", pins.links, lambda: pins.links)
        status = self._status()
        outbox.offer("status", status, lambda: status)
        # All visitors together get about 8 updates of a gas's curves a second.
        self.pace = max(0.25, self._pool.running / 8) if status["state"] in ("solving", "running") else 1.0
        return outbox.send()

    def _screen(self) -> Screen:
        settings, feed = self._choice.settings, self._choice.feed
        return Screen(
            settings.recipe(),
            bool(feed and feed.paused),
            settings.view,
            settings.options,
            feed.results() if feed else None,
            self._pins.results(settings),
            self._explorer.drawn(),
        )

    def _plots(self) -> Plots:
        screen = self._screen()
        view, results, charts = screen.view, screen.results, screen.charts()
        assert results
        return {
            "charts": [to_json(chart) for chart in charts],
            "caption": naming.caption(results.scenario),
            "note": views.sentence(view, results, screen.pins, screen.options, charts),
            "awaited": results.theory is None and bool(self._choice.settings.plots.quantities),
            "pinnable": any(
                one.kind == "exact" and not one.pinned for chart in charts for one in chart.series
            ),
        }

    def _status(self) -> Status:
        feed = self._choice.feed
        if not self._seated:
            return {"state": "full", "limit": self._pool.limits.max_visitors}
        if feed is None:
            return {"state": "failed"}
        status: Status = {
            "state": "paused" if feed.paused else "running",
            "count": feed.count,
            "target": feed.run.target,
            "finest": feed.run.finest,
            "error": feed.error if math.isfinite(feed.error) else None,
            "of": "S" if feed.run.recipe.scenario.entangled else "the density",
            "freshPlots": feed.results() is not None,
            "freshMovie": bool(feed.tally) and self._director.fresh,
        }
        if not self._pool.can_film:
            status["state"] = "compiling"
        elif feed.theory is None and not feed.paused:
            status["state"] = "solving"
        elif feed.finished and not self._pins.waiting:
            status["state"] = "done"
        return status
