"""The page: an HTML shell made from the settings, and one Panel component that links it to its visit.

The controls are the browser's own inputs and BokehJS builds the plots, so a session holds no widget and no
figure. Thirty Material widgets and three Bokeh figures cost 0.6 s of the server's one Python thread a visit.
"""

import asyncio
import contextlib
import hashlib
import json
import re
import time
from functools import cache
from pathlib import Path
from typing import Any

import bokeh
import jinja2
import latex2mathml.converter
import panel as pn
import param
from bokeh.document import Document
from bokeh.embed.bundle import extension_dirs
from markupsafe import Markup, escape
from panel.custom import JSComponent
from panel.io.state import set_curdoc

from dashboards.lessons import glossary, lessons, tour
from dashboards.settings import (
    CLOUD_KEYS,
    MODEL_KEYS,
    PARAMETERS,
    STATE_KEYS,
    Settings,
    Slider,
    gallery,
    headings,
)
from dashboards.visit.messages import Reply, Status
from dashboards.visit.visit import Visit
from dashboards.work.pool import shared_pool
from fleagas.files.scenarios import MAX_BYTES

STATIC = Path(__file__).with_name("static")

# Bokeh serves these under any URL prefix. The digest keeps a browser from mixing two releases' scripts.
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(STATIC.rglob("*.*")))).hexdigest()[:10]
extension_dirs[f"fleagas-{_DIGEST}"] = STATIC
ASSETS = f"static/extensions/fleagas-{_DIGEST}"

PLAIN_SCRIPTS = ("browser.js", "theme.js")
"""All others are modules."""

PATIENCE = 3.0
"""A request is answered after this many seconds even without news, to show that both ends are alive."""
GRACE = 0.15
"""Particles, gas and theory that come within this many seconds get one reply, since each costs a redraw."""


class Link(JSComponent):
    """Carries the requests of static/connection.js to a visit, and its replies back, as JSON text."""

    _esm = "export function render({ model }) { window.fleagasLinked(model); }"

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self._visit = Visit(shared_pool(), self._wake)
        self._woken = asyncio.Event()
        self._answering: asyncio.Task[None] | None = None
        self._news: Reply = {}

    def _process_bokeh_event(self, doc: Document, event: Any) -> None:
        """Without Panel's busy indicator, which this page lacks and which costs more than most requests.

        The method is private to Panel, so a test fails when Panel's own changes.
        """
        with set_curdoc(doc):
            self._process_event(event)

    def _handle_msg(self, data: Any) -> None:
        try:
            request = json.loads(data)
            number = int(request["id"])
        except (TypeError, ValueError, LookupError, OverflowError, RecursionError):
            return
        if self._answering:
            self._answering.cancel()
        self._visit.hear(request)
        self._answering = asyncio.create_task(self._answer(number))
        self._answering.add_done_callback(lambda task: task.cancelled() or task.result())  # logs a fault

    def hang_up(self, _: object) -> None:
        if self._answering:
            self._answering.cancel()
        shared_pool().dismiss(self._visit)

    def _wake(self) -> None:
        """Called on a thread of the pool."""
        if self._answering:
            with contextlib.suppress(RuntimeError):  # the server may be closing
                self._answering.get_loop().call_soon_threadsafe(self._woken.set)

    async def _answer(self, number: int) -> None:
        asked = time.monotonic()
        while True:
            self._woken.clear()
            self._news |= self._visit.news()
            filling = "status" in self._news and _filling(self._news["status"])
            left = asked + (GRACE if filling else 0 if self._news else PATIENCE) - time.monotonic()
            if left <= 0:
                break
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), min(left, self._visit.pace))
        news, self._news = self._news, {}
        self._send_msg(json.dumps({"id": number, **news}, separators=(",", ":")))


def _filling(status: Status) -> bool:
    state = status["state"]
    return state == "solving" or (state == "running" and not (status["count"] and status["freshMovie"]))


def build(document: Document) -> None:
    pn.extension()  # with none named, Panel leaves out the scripts of its optional components
    link = Link()
    link.server_doc(document, title="fleagas", location=False)
    document.on_event("connection_lost", link.hang_up)
    # static/connection.js tells of a lost connection and mends it. Bokeh's own attempts would race with it.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    document.template = _template()
    document.template_variables["shell"] = _shell(compiling=not shared_pool().can_film)


def typeset(text: str) -> Markup:
    """Text as HTML, with the LaTeX between dollar signs as MathML."""
    parts = re.split(r"\$(.+?)\$", text)
    return Markup().join(
        Markup(latex2mathml.converter.convert(part)) if index % 2 else escape(part)
        for index, part in enumerate(parts)
    )


def spoken(text: str) -> str:
    """The same text without markup, for tooltips and screen readers."""
    return typeset(text).striptags()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dashboards"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"typeset": typeset, "spoken": spoken}
    environment.tests |= {
        "slider": lambda parameter: isinstance(parameter, Slider),
        "selector": lambda parameter: isinstance(parameter, param.Selector),
        "switch": lambda parameter: isinstance(parameter, param.Boolean),
    }
    modules = [path.name for path in sorted(STATIC.glob("*.js")) if path.name not in PLAIN_SCRIPTS]
    sheets = sorted(
        (path.name for path in STATIC.glob("*.css")), key=lambda name: (name != "style.css", name)
    )
    environment.globals |= {"assets": ASSETS, "modules": modules, "sheets": sheets}
    environment.globals |= {"bokeh_version": bokeh.__version__}
    return environment


@cache
def _template() -> jinja2.Template:
    return _environment().get_template("document.html")


@cache
def _shell(compiling: bool) -> Markup:
    """The body of the page, which is the same for everyone."""
    defaults = Settings()
    shell = _environment().get_template("shell.html")
    return Markup(
        shell.render(
            compiling=compiling,
            parameters=PARAMETERS,
            model_keys=MODEL_KEYS,
            state_keys=STATE_KEYS,
            cloud_keys=CLOUD_KEYS,
            headings=headings(),
            texts=defaults.texts(),
            relevant=defaults.relevant(),
            lessons=lessons(),
            tour=tour(),
            glossary=glossary(),
            gallery=gallery(),
            max_file_bytes=MAX_BYTES,
        )
    )
