"""What a browser and its visit say to each other, as JSON. None of it is public."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Literal, TypedDict, cast

from dashboards.work.jobs import explain


class Request(TypedDict, total=False):
    """It may come from anything, so whoever acts on a value checks it."""

    load: dict[str, str]
    """The settings of a link, as text."""
    open: str
    """A scenario file, in base64."""
    change: dict[str, str]
    """The settings of the controls that were used."""
    pause: bool
    restart: bool
    take: int
    """The number of the realization to animate next."""
    follow: bool
    """Whether one particle is being followed, which needs the spreading of its mode."""
    pin: bool
    """Keep the present curves, or remove all pins."""
    pins: list[str]
    """Links of scenarios, to replace the pins."""
    download: str
    """A key of `downloads.NAMES`."""
    image: str
    """A plot's key and an ending, such as ``entropy.pdf``."""
    time: float
    """The moment to mark on that image."""


class File(TypedDict):
    name: str
    base64: str


class Plots(TypedDict):
    charts: list[dict[str, Any]]
    caption: list[str]
    """Phrases that name the scenario."""
    note: str
    """The sentence under the charts."""
    awaited: bool
    """Whether the exact curves are still to come."""
    pinnable: bool


class Status(TypedDict, total=False):
    state: Literal["full", "failed", "compiling", "solving", "running", "paused", "done"]
    limit: int
    """The number of seats, if all are taken."""
    count: int
    target: int
    finest: float | None
    """Where the slider of the fineness ends."""
    error: float | None
    of: str
    """What has that error."""
    freshPlots: bool
    """Whether the plots that were sent are those of the present settings."""
    freshMovie: bool


class Reply(TypedDict, total=False):
    """The parts that have changed. Each map of the Explore view is one more, such as ``distance map``."""

    controls: dict[str, Any]
    """See `settings.shown`."""
    pins: list[str]
    """As links, which the tab keeps for a reload."""
    problems: list[str]
    plots: Plots
    maps: list[str]
    """The names of those that are shown."""
    figures: dict[str, Any]
    """The Bokeh figures of Explore, without cells."""
    movie: dict[str, Any]
    spreading: dict[str, Any]
    """See `movie.spreading_of`."""
    splits: dict[str, Any]
    """The true counts of split pairs, for a movie that shows only some."""
    file: File
    files: int
    """How many are still to come."""
    status: Status


class Outbox:
    """The next reply. It holds a part only if the browser has another version of it."""

    def __init__(self) -> None:
        self._sent: dict[str, object] = {}
        self._parts: dict[str, Any] = {}
        self._problems: list[str] = []
        self.put("problems", [])

    def put(self, part: str, content: Any) -> None:
        self._parts[part] = content

    def offer(self, part: str, version: object, content: Callable[[], Any]) -> None:
        if not self.has(part, version):
            self._sent[part] = version
            with self.telling_errors(part):
                self.put(part, content())

    def has(self, part: str, version: object) -> bool:
        return part in self._sent and self._sent[part] == version

    def forget(self, part: str) -> None:
        """Have it sent again."""
        self._sent.pop(part, None)

    def tell(self, *problems: str) -> None:
        """In place of the messages on screen."""
        self._problems = list(problems)
        self.put("problems", self._problems)

    def tell_also(self, *problems: str) -> None:
        if problems:
            self.tell(*self._problems, *problems)

    @contextlib.contextmanager
    def telling_errors(self, subject: object) -> Iterator[None]:
        """Not even a fault of ours ends the conversation, so that other settings can be tried."""
        try:
            yield
        except Exception as error:
            self.tell(explain(error, subject))

    def send(self) -> Reply:
        parts, self._parts = self._parts, {}
        return cast(Reply, parts)
