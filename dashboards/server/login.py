"""One password for everyone, on Panel's basic authentication."""

import hmac
from collections.abc import Callable
from typing import Any

import jinja2
from panel.auth import BasicAuthProvider, BasicLoginHandler

from dashboards.page import ASSETS

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("dashboards.server", "."), autoescape=True)


class PasswordProvider(BasicAuthProvider):
    """Panel's signed cookie and its checks, without its pages, which load from other hosts."""

    login_url = login_handler = logout_url = logout_handler = None

    @property
    def get_login_url(self) -> Callable[[Any], str]:
        return lambda handler: f"/login?{handler.request.query}"


class Login(BasicLoginHandler):
    """The link's query stays in the address throughout, so a mistyped password does not lose it."""

    def initialize(self, password: str) -> None:
        self._password = password

    def get(self, wrong: bool = False) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write(_TEMPLATES.get_template("login.html").render(assets=ASSETS, wrong=wrong))

    def post(self) -> None:
        if hmac.compare_digest(self.get_body_argument("password", "").encode(), self._password.encode()):
            self.set_current_user("visitor")
            self.redirect(f"app?{self.request.query}".removesuffix("?"), status=303)
        else:
            self.set_status(403)
            self.get(wrong=True)
