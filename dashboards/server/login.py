"""One password for everyone, remembered by a signed cookie."""

import hmac
from collections.abc import Callable

import jinja2
from bokeh.server.auth_provider import AuthProvider
from tornado.web import RequestHandler

from dashboards.page import ASSETS
from dashboards.variables import unquoted

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("dashboards.server", "."), autoescape=True)

COOKIE = "fleagas-visitor"
"""Not Panel's "user", which another application on the same host may have set."""
DAYS = 1


def _visitor(handler: RequestHandler) -> str | None:
    return "visitor" if handler.get_signed_cookie(COOKIE, max_age_days=DAYS) else None


class PasswordProvider(AuthProvider):
    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:  # type: ignore[override]
        return _visitor

    @property
    def get_login_url(self) -> Callable[[RequestHandler], str]:  # type: ignore[override]
        return lambda handler: f"/login?{handler.request.query}"  # Panel makes it relative


class Login(RequestHandler):
    """The link's query stays in the address throughout, so a mistyped password does not lose it."""

    def initialize(self, password: str) -> None:
        self._password = password

    def prepare(self) -> None:
        self.set_header("Cache-Control", "no-store")

    def get(self) -> None:
        if _visitor(self):
            self._enter()
        else:
            self._ask(wrong=False)

    head = get

    def post(self) -> None:
        typed = self.get_body_argument("password", "")
        if any(
            hmac.compare_digest(one.encode(), self._password.encode()) for one in (typed, unquoted(typed))
        ):
            # Without a path, the cookie holds for the folder that the browser sees, whatever a proxy strips.
            secure = self.request.protocol == "https"
            self.set_signed_cookie(COOKIE, "1", DAYS, path="", httponly=True, samesite="Lax", secure=secure)
            self._enter()
        else:
            self.set_status(403)
            self._ask(wrong=True)

    def _ask(self, wrong: bool) -> None:
        self.write(_TEMPLATES.get_template("login.html").render(assets=ASSETS, wrong=wrong))

    def _enter(self) -> None:
        self.redirect(f"app?{self.request.query}".removesuffix("?"), status=303)
