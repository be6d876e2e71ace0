"""What answers at each address: the page, its websocket, the way to it, and the health check."""

import asyncio
import logging
import secrets
from functools import cache
from typing import Any
from urllib.parse import urlsplit

from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.urls import per_app_patterns
from panel.io.application import Application
from panel.io.server import DocHandler, WSHandler, get_server
from tornado.web import RequestHandler, authenticated
from tornado.websocket import WebSocketClosedError

from dashboards import page
from dashboards.server.login import Login, PasswordProvider
from dashboards.server.options import ServerOptions, without_default_port
from dashboards.work.pool import shared_pool
from fleagas.files.scenarios import MAX_BYTES

log = logging.getLogger("fleagas")

MAX_MESSAGE_BYTES = 2 * MAX_BYTES + 2**16
"""The largest honest request holds a scenario file in base64."""
HEALTH_SECONDS = 4.0


class Socket(WSHandler):
    def open(self, *args: Any, **kwargs: Any) -> Any:
        """A message is three frames, and by default TCP holds the last two back for a round trip or 40 ms."""
        self.set_nodelay(True)
        return super().open(*args, **kwargs)

    def check_origin(self, origin: str) -> bool:
        """The server's own host, or a listed one. Bokeh would trust localhost:PORT and a list only."""
        allowed = self.settings["origins"] | {without_default_port(self.request.host)}
        if not (admitted := without_default_port(urlsplit(origin).netloc) in allowed):
            log.warning(
                "Refused a websocket from %.200r, which is not %s. If it is yours, add it to FLEAGAS_ORIGINS",
                origin,
                " or ".join(map(repr, sorted(allowed))),
            )
        return admitted


class Page(DocHandler):
    async def prepare(self) -> None:
        """The browser reads the link. Bokeh would copy it into the token, which must fit in a header."""
        self.request.arguments.clear()
        await super().prepare()

    @authenticated
    def head(self) -> None:
        """For a monitor or a link checker, which needs no session."""
        self.set_header("Cache-Control", "no-store")


class Entrance(RequestHandler):
    """Leads to the page by a relative address, which holds behind a proxy that strips a prefix."""

    def get(self, app: str | None, slash: str) -> None:
        folder = "../" if app else "" if slash else f"{self.request.path.rpartition('/')[2]}/"
        self.redirect(f"{folder}app?{self.request.query}".removesuffix("?"))

    head = get


class Health(RequestHandler):
    async def get(self) -> None:
        trouble = await fault()
        self.set_status(503 if trouble else 200)
        self.set_header("Content-Type", "text/plain")
        self.set_header("Cache-Control", "no-store")
        self.write(f"{trouble or 'ok'}\n")

    head = get


async def fault() -> str | None:
    """What keeps the server from serving a visitor, if anything."""
    try:
        _build_once()
    except Exception:
        log.exception("The page does not build")
        return "the page does not build"
    pool = shared_pool()
    if not (compiling := pool.warm_up()).done():
        return "the kernels are compiling"
    if compiling.exception():
        return "the kernels did not compile"
    return None if await asyncio.to_thread(pool.responds, HEALTH_SECONDS) else "the workers do not respond"


@cache
def _build_once() -> None:
    """The page is the same for everyone, so one success stands for all."""
    page.build(Document())


def _log_request(handler: RequestHandler) -> None:
    """Only refusals, and not those of the health check, which a supervisor repeats throughout a start."""
    if handler.get_status() >= 400 and not isinstance(handler, Health):
        request = handler.request
        log.warning(
            "%d %s %.200r from %s", handler.get_status(), request.method, request.path, request.remote_ip
        )


def _worth_logging(record: logging.LogRecord) -> bool:
    """A tab that closes in the middle of a reply is no fault, though Panel and Bokeh report it as one."""
    closed = record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError)
    return not closed and record.msg != "Failed sending message as connection was closed"


def listen(options: ServerOptions) -> int:
    """Serve on the running event loop, and return the port."""
    for name in ("asyncio", "bokeh.server.views.ws", "panel.io.document"):
        logging.getLogger(name).addFilter(_worth_logging)
    # Panel's own list also has an embedding script, and /app/, from where the page's links lead nowhere.
    per_app_patterns[:] = [("/ws", Socket), ("", Page)]
    routes: list[Any] = [
        ("/healthz", Health),
        ("(/app)?(/?)", Entrance),
    ]
    guard: dict[str, Any] = {}
    if options.password:
        routes.append(("/login", Login, {"password": options.password}))
        guard = {"auth_provider": PasswordProvider(), "cookie_secret": secrets.token_urlsafe(32)}
    server = get_server(
        {"/app": Application(FunctionHandler(page.build))},  # type: ignore[dict-item]
        port=options.port,
        address=options.address,
        prefix=options.prefix,
        origins=options.origins,
        extra_patterns=routes,
        # Bokeh would copy them all into the token, where a university's login cookies do not fit.
        include_headers=[],
        include_cookies=[],
        keep_alive_milliseconds=15_000,  # a hidden tab is silent, and proxies close idle lines
        use_index=False,
        use_xheaders=True,
        ico_path=page.STATIC / "icon.svg",
        log_function=_log_request,
        websocket_max_message_size=MAX_MESSAGE_BYTES,
        http_server_kwargs={"max_body_size": 2**16},
        # A session must outlast the loading of its page, on a slow network too.
        unused_session_lifetime_milliseconds=30_000,
        check_unused_sessions_milliseconds=5_000,
        **guard,
    )
    server.start()
    assert server.port
    return server.port
