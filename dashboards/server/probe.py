"""The container's health check: `python -m dashboards.server.probe` fails unless /healthz answers 200."""

import sys
from http.client import HTTPConnection, HTTPException

from dashboards.server.options import ServerOptions


def main() -> None:
    options = ServerOptions.read()
    address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(options.address, options.address)
    connection = HTTPConnection(address, options.port, timeout=6)
    try:
        connection.request("GET", f"{options.prefix}/healthz")
        reply = connection.getresponse()
    except (OSError, HTTPException) as error:
        sys.exit(f"nothing answers on {address}, port {options.port}: {error}")
    print(reply.read().decode().strip())
    sys.exit(reply.status != 200)


if __name__ == "__main__":
    main()
