"""Where the server listens and whom it lets in. docs/server.md has the table."""

import argparse
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from dashboards.variables import load, unquoted, variable, whole_number
from fleagas import checks


@dataclass(frozen=True)
class ServerOptions:
    port: int
    address: str
    prefix: str
    """Empty, or a path with a slash in front and none behind."""
    origins: frozenset[str]
    """Beside the server's own; as a browser names them, less the scheme."""
    password: str = field(repr=False)

    @classmethod
    def read(cls, arguments: Sequence[str] | None = None) -> "ServerOptions":
        """From the command line, or else from the environment."""
        parser = argparse.ArgumentParser(
            prog="fleagas-dashboard",
            description="Serve the flea-gas dashboard.",
            epilog="The environment may also set FLEAGAS_PREFIX, FLEAGAS_ORIGINS, FLEAGAS_PASSWORD, "
            "FLEAGAS_WORKERS, FLEAGAS_MAX_VISITORS, FLEAGAS_MAX_PARTICLES and FLEAGAS_MAX_SECONDS.",
        )
        parser.add_argument("--port", help="0 takes any free one (default: FLEAGAS_PORT, or 5006)")
        parser.add_argument(
            "--address", help="0.0.0.0 admits other machines (default: FLEAGAS_ADDRESS, or 127.0.0.1)"
        )
        parser.add_argument("--env-file", metavar="FILE", help="more variables, as in Compose's .env")
        flags = parser.parse_args(arguments)
        if flags.env_file:
            load(flags.env_file)
        source, port = ("--port", flags.port) if flags.port else ("FLEAGAS_PORT", variable("PORT") or "5006")
        return cls(
            port=whole_number(source, port, 0, 65535),
            address=flags.address or variable("ADDRESS") or "127.0.0.1",
            prefix=_prefix(variable("PREFIX")),
            origins=frozenset(map(_origin, variable("ORIGINS").replace(",", " ").split())),
            password=_password(unquoted(os.environ.get("FLEAGAS_PASSWORD", ""))),
        )


def _prefix(text: str) -> str:
    # It becomes a part of Tornado's patterns, so it must mean the same as a regular expression.
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[A-Za-z0-9_~-]+", part) for part in parts):
        raise checks.Refusal(
            "FLEAGAS_PREFIX", text, "a path of letters, digits, _, ~ and -, such as /fleagas"
        )
    return "".join(f"/{part}" for part in parts)


def _origin(text: str) -> str:
    found = re.fullmatch(r"(?:https?://)?([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d{1,5})?/?", text.lower())
    if not found:
        raise checks.Refusal("FLEAGAS_ORIGINS", text, "host names, such as lab.example.org,lab:8080")
    return without_default_port("".join(found.groups("")))


def without_default_port(host: str) -> str:
    return re.sub(r":(80|443)$", "", host.lower())


def _password(text: str) -> str:
    if text != text.strip() or not text.isprintable():
        raise ValueError("FLEAGAS_PASSWORD must be printable, and must not begin or end with a space")
    return text
