"""The first start, with an empty cache of kernels: `python -m benchmarks.first_start [CHECKOUT …]`.

Other checkouts, such as a release's, are measured beside this one, with this Python. A protocol client opens
the page as soon as it is served. Times count from the launch.
"""

import argparse
import asyncio
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from drivers.client import Client
from drivers.serving import ROOT, Server, get, until

WAYS = {
    "launcher": "`fleagas-dashboard`",
    "panel": "`panel serve app.py`",
    "uncached": "No place for a cache",
}
MILESTONES = {
    "Particles": lambda status: status.get("freshMovie"),
    "Gas": lambda status: status.get("count"),
    "Gas and exact curves": lambda status: status.get("count") and status["state"] in ("running", "done"),
}


def server_for(way: str, checkout: Path, empty: Path) -> Server:
    environment = {"NUMBA_CACHE_DIR": empty, "PYTHONPATH": checkout}
    if way == "uncached":
        (empty / "file").touch()  # not even root can make a folder inside it
        environment["NUMBA_CACHE_DIR"] = empty / "file"
        environment["NUMBA_CACHE_LOCATOR_CLASSES"] = "UserProvidedCacheLocator"
    server = Server(**environment)
    server.checkout = checkout
    if way == "panel":
        origin = f"--allow-websocket-origin=127.0.0.1:{server.port}"
        server.command = (sys.executable, "-m", "panel", "serve", "app.py", "--address=127.0.0.1", origin)
    return server


async def milestones(url: str) -> list[float]:
    times: dict[str, float] = {}
    async with Client(url) as client, asyncio.timeout(900):
        await client.ask(load={})
        while len(times) < len(MILESTONES):
            await client.ask()
            for name, reached in MILESTONES.items():
                if reached(client.known["status"]):
                    times.setdefault(name, time.monotonic())
    return [times[name] for name in MILESTONES]


def measure(way: str, checkout: Path) -> list[float]:
    with tempfile.TemporaryDirectory() as empty:
        server, launched = server_for(way, checkout, Path(empty)), time.monotonic()
        with server.start(wait=False):
            until(lambda: get(server.url)[0] == 200, 300)
            times = time.monotonic(), *asyncio.run(milestones(server.url))
    return [moment - launched for moment in times]


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.first_start", description=__doc__)
    parser.add_argument("checkouts", nargs="*", type=Path, help="to measure beside this one")
    parser.add_argument("--way", choices=WAYS, action="append", help="of starting (default: all three)")
    flags = parser.parse_args(arguments)
    print("| Start | Checkout | Page |", " | ".join(MILESTONES), "|\n|---|---|---|---|---|---|")
    for way in flags.way or WAYS:
        for checkout in (ROOT, *flags.checkouts):
            cells = (f"{seconds:.1f} s" for seconds in measure(way, checkout.resolve()))
            print(f"| {WAYS[way]} | {checkout.name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
