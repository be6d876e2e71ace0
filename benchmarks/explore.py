"""Thirty visitors open Explore within ten seconds: `python -m benchmarks.explore`.

It starts its own server on loopback. Each visitor has settings of their own, and a gas that is still being
averaged. The first is a browser, and one more visitor stays with the curves and times the replies.
"""

import asyncio
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from benchmarks.load import TIME_FRAMES, Row, moves, print_table, whole
from drivers.client import Client
from drivers.serving import Server, chromium

VISITORS = 30
OPENING_SECONDS = 10
SECONDS = 35
MAPS = ("states", "distance", "spacetime")


def shown(client: Client) -> int:
    """How many maps its page would show."""
    return sum("figures" in client.known and "cells" in client.known.get(f"{name} map", ()) for name in MAPS)


async def explorer(client: Client, delay: float, end: float) -> tuple[float, float]:
    """The seconds to a first map, and to all three."""
    first, every, opened = math.inf, math.inf, math.inf
    start = time.monotonic() + delay
    while (now := time.monotonic()) < end:
        opening = opened == math.inf and now >= start
        opened = now if opening else opened
        await client.send(**{"change": {"view": "explore"}} if opening else {})
        await client.receive((start if opened == math.inf else end) - now)
        if shown(client):
            first = min(first, time.monotonic() - opened)
        if shown(client) == len(MAPS):
            every = min(every, time.monotonic() - opened)
        await asyncio.sleep(1 / 60)
    return first, every


async def bystander(client: Client, end: float) -> tuple[list[float], list[float]]:
    """The seconds to the reply to a switch, and to the next realization for the animation."""
    replies: list[float] = []
    movies: list[float] = []
    while (asked := time.monotonic()) < end:
        await client.ask(change={"guides": str(len(replies) % 2 == 0)})
        replies.append(time.monotonic() - asked)
        asked = time.monotonic()
        await client.until(lambda status: status["freshMovie"], take=len(replies))
        movies.append(time.monotonic() - asked)
        await asyncio.sleep(0.25)
    return replies, movies


async def others(url: str, seated: threading.Event) -> list[Row]:
    clients, waiting = [Client(url) for _ in range(VISITORS)], VISITORS

    async def arrive(number: int, client: Client) -> None:
        nonlocal waiting
        await client.__aenter__()
        await client.ask(load={"seed": str(number)})
        await client.until(whole, change=next(moves(number)))
        waiting -= 1
        while waiting:  # or the server would stop its gas
            await client.ask()
            await asyncio.sleep(0.1)

    try:
        await asyncio.gather(*(arrive(number, client) for number, client in enumerate(clients, 2)))
    finally:
        seated.set()
    end = time.monotonic() + SECONDS
    exploring = (explorer(clients[n], OPENING_SECONDS * n / VISITORS, end) for n in range(1, VISITORS))
    (replies, movies), waits = await asyncio.gather(bystander(clients[0], end), asyncio.gather(*exploring))
    for client in clients:
        await client.__aexit__()
    first, every = map(list, zip(*waits, strict=True))
    return [
        ("A first map, for the visitor who waited longest", "10 s", _spread(first), max(first) <= 10),
        ("All three maps", "", _spread(every), None),
        ("Another visitor's reply, at worst", "", _spread(replies), None),
        ("Their next realization to animate", "1.5 s", _spread(movies), max(movies) <= 1.5),
    ]


def _spread(seconds: list[float]) -> str:
    return f"{max(seconds):.2f} s (median {np.quantile(seconds, 0.5, method='higher'):.2f} s)"


def main() -> None:
    with Server() as server, chromium() as browser, ThreadPoolExecutor(1) as thread:
        process, page, seated = psutil.Process(server.process.pid), browser.new_page(), threading.Event()
        page.goto(f"{server.url}?seed=1", timeout=60_000)
        page.wait_for_function("document.querySelector('#time').value > 0", timeout=60_000)
        measured = thread.submit(asyncio.run, others(server.url, seated))
        seated.wait()
        page.evaluate(TIME_FRAMES)
        opened = time.monotonic()
        page.check("[name=view][value=explore]")
        page.wait_for_selector(".map .cells:visible", timeout=120_000)
        wait, memory = time.monotonic() - opened, 0
        while not measured.done():
            memory = max(memory, sum(one.memory_info().rss for one in (process, *process.children())))
            page.wait_for_timeout(200)
        frames, tracebacks = np.array(page.evaluate("frameSeconds")), server.log.count("Traceback")
    rate = 1 / frames.mean()
    print_table(
        "Explore",
        [
            ("A first map in the browser, which opens Explore first", "10 s", f"{wait:.1f} s", wait <= 10),
            *measured.result(),
            (
                "Frames a second in the browser",
                "24",
                f"{rate:.0f} (longest {frames.max():.2f} s)",
                rate >= 24,
            ),
            (
                "Peak memory of the server and the press",
                "1,500 MB",
                f"{memory / 1e6:,.0f} MB",
                memory < 1.5e9,
            ),
            ("Tracebacks in the log", "0", str(tracebacks), tracebacks == 0),
        ],
    )


if __name__ == "__main__":
    main()
