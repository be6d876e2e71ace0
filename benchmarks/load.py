"""A class of thirty on one server: `python -m benchmarks.load`.

It starts its own server on loopback. The server, the protocol clients and the browser share this machine's
cores. Every visitor has a seed of their own, so no two share an ensemble.
"""

import argparse
import asyncio
import math
import random
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import psutil

from dashboards.settings import PARAMETERS, Settings
from drivers.client import Client, drawn
from drivers.serving import Server, chromium

ARRIVAL_SECONDS = 10
CHANGE_SECONDS = 10
MOVIE_SECONDS = 11.5
"""The page asks for another movie this often."""
SETTLE_SECONDS = 60

Row = tuple[str, str, str, bool]
"""What, the target, the measurement, and whether it meets the target."""

# The clock rests at the end of each movie, and nothing is drawn then.
TIME_FRAMES = """() => {
  const clock = document.querySelector("#time");
  let [before, shown] = [performance.now(), clock.value];
  window.frameSeconds = [];
  requestAnimationFrame(function tick(now) {
    if (clock.value !== shown) frameSeconds.push((now - before) / 1000);
    [before, shown] = [now, clock.value];
    requestAnimationFrame(tick);
  });
}"""


@dataclass
class Lesson:
    """Times are in seconds. A wait that never ended, or ended in a refusal, is infinite."""

    seconds: float
    start: float = field(default_factory=time.monotonic)
    animating: list[float] = field(default_factory=list)
    first_curves: list[float] = field(default_factory=list)
    whole_pages: list[float] = field(default_factory=list)

    @property
    def now(self) -> float:
        return time.monotonic() - self.start

    def changes(self, arrival: float) -> list[float]:
        return [arrival + CHANGE_SECONDS * (1 + n) for n in range(math.ceil(self.seconds / CHANGE_SECONDS))]


def another(settings: dict[str, str], dice: random.Random) -> dict[str, str]:
    """Move the slider of Δ or θ to any other of its stops."""
    key = dice.choice(["delta", "theta"])
    stops = [text for _, text in PARAMETERS[key].labelled_stops()]
    settings[key] = dice.choice([stop for stop in stops if stop != settings[key]])
    return {key: settings[key]}


async def student(url: str, lesson: Lesson, number: int, arrival: float) -> None:
    dice, settings = random.Random(number), Settings().texts()
    await asyncio.sleep(arrival - lesson.now)
    async with Client(url) as client, asyncio.timeout(lesson.seconds + 120):
        request, movie_at = {"load": {"seed": str(number)}}, math.inf
        for end in [*lesson.changes(arrival), lesson.changes(arrival)[-1] + CHANGE_SECONDS]:
            asked, curves, whole, refused = lesson.now, math.inf, math.inf, False
            await client.send(**request)
            while lesson.now < end:
                reply = await client.receive(end - lesson.now)
                if reply is None:
                    break
                status, refused = client.known["status"], refused or bool(reply.get("problems"))
                if status.get("count") and status["freshPlots"] and not refused:
                    curves = min(curves, lesson.now - asked)
                    if drawn(status) and status["state"] != "solving":
                        whole = min(whole, lesson.now - asked)
                if "movie" in client.known and movie_at == math.inf:
                    lesson.animating.append(movie_at := lesson.now)
                await asyncio.sleep(1 / 60)
                if lesson.now > movie_at + MOVIE_SECONDS:
                    movie_at = lesson.now
                    await client.send(take=client.known["movie"]["take"] + 1)
                else:
                    await client.send()
            if "change" in request:
                lesson.first_curves.append(curves)
                lesson.whole_pages.append(whole)
            request = {"change": another(settings, dice)}


async def students(url: str, lesson: Lesson, count: int) -> None:
    await asyncio.gather(*(student(url, lesson, 2 + n, ARRIVAL_SECONDS * n / count) for n in range(count)))


def teach(seconds: float, clients: int) -> list[Row]:
    with Server() as server, chromium() as browser, ThreadPoolExecutor(1) as thread:
        process, page = psutil.Process(server.process.pid), browser.new_page()
        lesson, dice, settings = Lesson(seconds), random.Random(1), Settings().texts()
        others = thread.submit(asyncio.run, students(server.url, lesson, clients))
        time.sleep(ARRIVAL_SECONDS / 2)
        page.goto(server.url, timeout=60_000)
        page.wait_for_function("document.querySelector('#time').value > 0", timeout=60_000)
        lesson.animating.append(lesson.now)
        page.evaluate(TIME_FRAMES)
        changes, memory = lesson.changes(ARRIVAL_SECONDS / 2), 0
        while not others.done():
            memory = max(memory, process.memory_info().rss)
            if changes and lesson.now > changes[0]:
                [(key, text)] = another(settings, dice).items()
                page.fill(f"#{key}", text)
                page.press(f"#{key}", "Enter")
                changes.pop(0)
            page.wait_for_timeout(200)
        others.result()
        frames, tracebacks = np.array(page.evaluate("frameSeconds")), server.log.count("Traceback")
        if tracebacks:
            print(server.log, file=sys.stderr)

    last = max(lesson.animating) if len(lesson.animating) > clients else math.inf
    rate, each_second = 1 / frames.mean(), np.bincount(frames.cumsum().astype(int))[:-1]
    rows = [
        (
            f"{clients + 1} arrivals in {ARRIVAL_SECONDS} s: all animating, from the first arrival",
            "20 s",
            f"{last:.1f} s",
            last <= 20,
        )
    ]
    for name, waits in (("first curves", lesson.first_curves), ("the theory as well", lesson.whole_pages)):
        share, median = np.mean(np.less_equal(waits, 3)), np.quantile(waits, 0.5, method="higher")
        typical = f"{median:.1f} s" if math.isfinite(median) else f"over {CHANGE_SECONDS} s"
        what = f"{len(waits)} changes in {seconds:g} s: {name} within 3 s"
        rows.append((what, "95%", f"{share:.1%} (median {typical})", bool(share >= 0.95)))
    slowest = f"95% of seconds have {np.quantile(each_second, 0.05, method='lower')} or more"
    return [
        *rows,
        ("Frames a second in the browser", "24", f"{rate:.0f} ({slowest})", rate >= 24),
        ("Peak memory of the server", "1,500 MB", f"{memory / 1e6:,.0f} MB", memory < 1.5e9),
        ("Tracebacks in its log", "0", str(tracebacks), tracebacks == 0),
    ]


async def drop_in(url: str, numbers: range) -> None:
    """Each visitor opens a link of their own, sees the page fill, and leaves in mid-run."""
    door = asyncio.Semaphore(4)

    async def visit(number: int) -> None:
        link = another(Settings().texts(), random.Random(number)) | {"seed": str(number)}
        async with door, Client(url) as client:
            await client.until(lambda status: drawn(status) and status["state"] != "solving", load=link)

    await asyncio.gather(*map(visit, numbers))


def settle(process: psutil.Process, seconds: float) -> tuple[int, float]:
    """The memory after a rest, and from when in it no five seconds used 2% of a core."""
    used = [sum(process.cpu_times()[:2])]
    for _ in range(round(seconds)):
        time.sleep(1)
        used.append(sum(process.cpu_times()[:2]))
    busy = np.flatnonzero(np.subtract(used[5:], used[:-5]) >= 0.02 * 5)
    idle_from = 0 if busy.size == 0 else math.inf if busy[-1] == len(used) - 6 else busy[-1] + 1
    return process.memory_info().rss, idle_from


def wear(visits: int, rest: float) -> list[Row]:
    with Server() as server:
        process = psutil.Process(server.process.pid)
        asyncio.run(drop_in(server.url, range(20)))
        early, _ = settle(process, rest)
        asyncio.run(drop_in(server.url, range(20, visits)))
        late, idle = settle(process, rest)
    growth = f"{late / early - 1:+.1%} ({early / 1e6:,.0f} to {late / 1e6:,.0f} MB)"
    return [
        (f"Memory after {visits} visits, against after 20", "+10%", growth, late <= 1.1 * early),
        ("Processor idle, from the last visit", "60 s", f"{idle:.0f} s", idle <= 60),
    ]


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument(
        "--seconds", type=int, default=300, help="of changing sliders, up to 1800; 0 skips it"
    )
    parser.add_argument("--clients", type=int, default=29, help="beside the browser, up to 59")
    parser.add_argument("--visits", type=int, default=200, help="for the memory, 21 to 2000; 0 skips it")
    flags = parser.parse_args(arguments)
    if not (0 <= flags.seconds <= 1800 and 1 <= flags.clients < 60 and flags.visits in (0, *range(21, 2001))):
        parser.error("a number is out of its range: see --help")
    rows = teach(flags.seconds, flags.clients) if flags.seconds else []
    rows += wear(flags.visits, SETTLE_SECONDS) if flags.visits else []
    print("| Load | Target | Measured | Met |\n|---|---|---|---|")
    for *cells, met in rows:
        print("|", " | ".join([*cells, "yes" if met else "**no**"]), "|")


if __name__ == "__main__":
    main(sys.argv[1:])
