"""A class, a lecture hall and a long day on one server: `python -m benchmarks.load [PART …]`.

The part `dear` is the class beside three visitors who take the dearest settings, change them and leave.
In the part `quantum` the whole class is in the Quantum view, and in `rings` one visitor is.
In the part `cradle` a third of the class, with the browser, swings clouds in a trap.
It starts its own server on loopback. The server, the protocol clients and the browser share this machine's
cores. Every visitor has a seed of their own, so no two share an ensemble.
"""

import argparse
import asyncio
import itertools
import math
import random
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import urlencode, urljoin

import numpy as np
import psutil

from dashboards.settings import PARAMETERS, Settings
from drivers.client import Client, drawn
from drivers.serving import Server, chromium, get

MOVIE_SECONDS = 11.5
"""The page asks for another movie this often."""
SETTLE_SECONDS = 60
RING_SECONDS = 15

Row = tuple[str, str, str, bool | None]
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

    visitors: int
    """One of them has a real browser."""
    period: int
    """All arrive within one period, and each then makes a change once a period."""
    patience: float
    seconds: int
    dear: bool = False
    """Whether the `DEAR` visitors come too, and one more who saves files."""
    view: str = "entanglement"
    cradle: bool = False
    """Whether every third visitor is in the cradle."""
    start: float = field(init=False, default_factory=time.monotonic)
    animating: list[float] = field(init=False, default_factory=list)
    waits: list[float] = field(init=False, default_factory=list)
    counts: list[int] = field(init=False, default_factory=list)
    """The realizations on screen when a visitor moves on."""
    files: list[float] = field(init=False, default_factory=list)
    health: list[int] = field(init=False, default_factory=list)
    rings: list[float] = field(init=False, default_factory=list)
    """Waits for the first rings of the Quantum view. One goes on through the next change."""

    @property
    def now(self) -> float:
        return time.monotonic() - self.start

    def in_cradle(self, number: int) -> bool:
        return self.cradle and number % 3 == 1

    def link(self, number: int) -> dict[str, str]:
        return {"seed": str(number)} | (
            {"figure": "cradle"} if self.in_cradle(number) else {"view": self.view}
        )

    def moves(self, number: int) -> Iterator[dict[str, str]]:
        return moves(number, self.link(number)) if self.in_cradle(number) else moves(number)

    def changes(self, arrival: float) -> list[float]:
        return [arrival + self.period * (1 + n) for n in range(math.ceil(self.seconds / self.period))]


LESSONS = {
    "class": Lesson(30, 10, 2, seconds=80),
    "dear": Lesson(30, 10, 2, seconds=80, dear=True),
    "quantum": Lesson(30, 10, 2, seconds=80, view="quantum"),
    "cradle": Lesson(30, 10, 2, seconds=80, cradle=True),
    "hall": Lesson(100, 30, 3, seconds=60),
}

LATE = {
    "delta": "1.02",
    "setup": "slab",
    "state": "dimer",
    "state_middle": "ferro",
    "theta_middle": "pi/2",
    "state_right": "neel",
    "theta_right": "pi/2",
    "middle_start": "-50",
    "middle_end": "50",
    "a1_length": "5",
    "a2_length": "5",
    "t_max": "1000",
    "frames": "400",
    "realizations": "100",
}
FREE = {"delta": "0", "theta": "0", "state": "dimer", "setup": "homogeneous", "t_max": "1000"}
DEAR = [
    LATE,
    LATE | {"delta": "1.021", "view": "explore"},
    FREE | {"a1_length": "500", "a2_length": "500", "realizations": "100", "view": "quantum"},
    {"rule": "cascade", "fineness": "2.8", "realizations": "80"},
]
"""Many late times near Δ = 1, their maps, the largest quantum chain, and the longest batches."""
FILES = [{"download": "csv"}, {"image": "entropy.pdf"}, {"download": "netcdf"}, {"image": "information.png"}]


def another(settings: Settings, dice: random.Random) -> dict[str, str]:
    """Move the slider of Δ or of θ, or a cloud's kick or coupling, to any other of its stops."""
    key = dice.choice(["kick", "coupling"] if settings.setup == "cloud" else ["delta", "theta"])
    stops = [text for _, text in PARAMETERS[key].labelled_stops()]
    return {key: dice.choice([stop for stop in stops if stop != settings.texts()[key]])}


def moves(seed: int, link: dict[str, str] | None = None) -> Iterator[dict[str, str]]:
    settings, dice = Settings(link), random.Random(seed)
    while True:
        yield (move := another(settings, dice))
        settings = settings.changed(move)


def whole(status: dict[str, Any]) -> bool:
    """Whether the page has the particles, the gas's curves and the exact ones. A first pass counts."""
    return drawn(status) and status["state"] != "solving"


def last_ring(client: Client) -> float:
    """The time of the latest quantum point on screen, for the present settings."""
    charts = (
        client.known.get("plots", {}).get("charts", []) if client.known["status"].get("freshPlots") else []
    )
    rings = [one["x"] for chart in charts[:1] for one in chart["series"] if one["kind"] == "quantum"]
    return max(itertools.chain([0.0], *rings))


async def student(url: str, lesson: Lesson, number: int, arrival: float) -> None:
    await asyncio.sleep(arrival - lesson.now)
    link, ringless_since = lesson.link(number), math.inf
    changes, request, movie_at = lesson.moves(number), {"load": link}, math.inf
    ends = [*lesson.changes(arrival), lesson.changes(arrival)[-1] + 2 * lesson.patience]
    async with Client(url) as client, asyncio.timeout(ends[-1] + 120):
        for end in ends:
            asked, wait, refused = lesson.now, math.inf, False
            ringless_since = min(ringless_since, asked)
            await client.send(**request)
            while lesson.now < end and (reply := await client.receive(end - lesson.now)):
                refused = refused or bool(reply.get("problems"))
                if whole(client.known["status"]) and not refused:
                    wait = min(wait, lesson.now - asked)
                if lesson.view == "quantum" and ringless_since < math.inf and last_ring(client):
                    lesson.rings.append(lesson.now - ringless_since)
                    ringless_since = math.inf
                if "movie" in client.known and movie_at == math.inf:
                    lesson.animating.append(movie_at := lesson.now)
                await asyncio.sleep(1 / 60)
                if lesson.now > movie_at + MOVIE_SECONDS:
                    movie_at = lesson.now
                    await client.send(take=client.known["movie"]["take"] + 1)
                else:
                    await client.send()
            if "change" in request:
                lesson.waits.append(wait)
                lesson.counts.append(client.known["status"].get("count", 0))
            request = {"change": next(changes)}
    if lesson.view == "quantum" and ringless_since < math.inf:
        lesson.rings.append(lesson.now - ringless_since)


async def students(url: str, lesson: Lesson) -> None:
    count = lesson.visitors - 1
    everyone = [student(url, lesson, 2 + n, lesson.period * n / count) for n in range(count)]
    if lesson.dear:
        everyone += [saver(url, lesson), monitor(url, lesson), *(dear(url, lesson, n) for n in range(3))]
    await asyncio.gather(*everyone)


async def stay(client: Client, seconds: float, **request: Any) -> None:
    """Send a request, and go on asking as the page does."""
    end = time.monotonic() + seconds
    await client.send(**request)
    while await client.receive(max(end - time.monotonic(), 0)) and time.monotonic() < end:
        await asyncio.sleep(1 / 60)
        await client.send()


async def dear_visit(url: str, link: dict[str, str], number: int, seconds: float) -> None:
    """The visitor pins, saves and moves an interval, and leaves without waiting for any of it."""
    async with Client(url) as client:
        await stay(client, seconds, load=link | {"t_max": str(1000 - number)})
        if problems := client.known.get("problems"):
            raise RuntimeError(f"The page does not admit {link}: {problems}")
        await stay(client, seconds / 2, pin=True, download="netcdf", image="entropy.png")
        await stay(client, seconds / 2, change={"a2_start": "4"})


async def dear(url: str, lesson: Lesson, first: int) -> None:
    await asyncio.sleep(lesson.period)
    for number in itertools.takewhile(
        lambda _: lesson.now < lesson.period + lesson.seconds, itertools.count()
    ):
        await dear_visit(url, DEAR[(first + number) % len(DEAR)], number, 8)


async def saver(url: str, lesson: Lesson) -> None:
    async with Client(url) as client:
        await client.until(whole, load={"seed": "0"})
        await stay(client, lesson.period)
        for request, move in zip(itertools.cycle(FILES), moves(0)):
            if lesson.now > lesson.period + lesson.seconds:
                break
            await client.until(whole, change=move)
            asked, client.known["file"] = lesson.now, None
            await client.until(lambda _: client.known["file"] or client.known["problems"], **request)
            lesson.files.append(lesson.now - asked if client.known["file"] else math.inf)
            await stay(client, 4)


async def monitor(url: str, lesson: Lesson) -> None:
    while lesson.now < lesson.period + lesson.seconds:
        lesson.health.append((await asyncio.to_thread(get, urljoin(url, "healthz")))[0])
        await asyncio.sleep(1)


def processor_seconds(server: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in (server, *server.children()))


async def aftermath(url: str, server: psutil.Process) -> float:
    """For how long a server works on after the dear visitors, who were alone on it, have gone."""
    await asyncio.gather(*(dear_visit(url, link, 500, 3) for link in DEAR))
    gone = busy_until = time.monotonic()
    while time.monotonic() < min(busy_until + 2, gone + SETTLE_SECONDS):
        before = processor_seconds(server)
        await asyncio.sleep(0.25)
        if processor_seconds(server) - before > 0.125:
            busy_until = time.monotonic()
    return busy_until - gone


def dear_rows(lesson: Lesson, after: float) -> list[Row]:
    slowest, healthy = max(lesson.files), lesson.health.count(200)
    files = f"{slowest:.1f} s (median {np.median(lesson.files):.1f} s)"
    return [
        (f"The slowest of {len(lesson.files)} saved files", "5 s", files, slowest <= 5),
        ("`/healthz` at 200", "always", f"{healthy} of {len(lesson.health)}", healthy == len(lesson.health)),
        ("The dear visitors' work ends, after they have gone", "2 s", f"{after:.1f} s", after <= 2),
    ]


def resident(server: psutil.Process) -> int:
    """The memory of the server, and of its worker process if that runs."""
    total = 0
    for process in (server, *server.children()):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total


def teach(plan: Lesson) -> list[Row]:
    with Server() as server, chromium() as browser, ThreadPoolExecutor(1) as thread:
        process, page, lesson = psutil.Process(server.process.pid), browser.new_page(), replace(plan)
        others = thread.submit(asyncio.run, students(server.url, lesson))
        time.sleep(lesson.period / 2)
        page.goto(f"{server.url}?{urlencode(lesson.link(1))}", timeout=60_000)
        page.wait_for_function("document.querySelector('#time').value > 0", timeout=60_000)
        lesson.animating.append(lesson.now)
        page.evaluate(TIME_FRAMES)
        times, changes, memory = lesson.changes(lesson.period / 2), lesson.moves(1), 0
        while not others.done():
            memory = max(memory, resident(process))
            if times and lesson.now > times[0]:
                [(key, text)] = next(changes).items()
                page.fill(f"#{key}", text)
                page.press(f"#{key}", "Enter")
                times.pop(0)
            page.wait_for_timeout(200)
        others.result()
        frames, extra = np.array(page.evaluate("frameSeconds")), []
        if lesson.dear:
            page.close()
            extra = dear_rows(lesson, thread.submit(asyncio.run, aftermath(server.url, process)).result())
        if lesson.rings:
            slowest_rings = f"{max(lesson.rings):.1f} s (median {np.median(lesson.rings):.1f} s)"
            in_time = max(lesson.rings) <= RING_SECONDS
            extra = [(f"The slowest of {len(lesson.rings)} first rings", "15 s", slowest_rings, in_time)]
        if tracebacks := server.log.count("Traceback"):
            print(server.log, file=sys.stderr)

    last = max(lesson.animating) if len(lesson.animating) == lesson.visitors else math.inf
    share = float(np.mean(np.less_equal(lesson.waits, lesson.patience)))
    median, slow = np.quantile(lesson.waits, [0.5, 0.95], method="higher")
    rate, each_second = 1 / frames.mean(), np.bincount(frames.cumsum().astype(int))[:-1]
    slowest = f"95% of seconds have {np.quantile(each_second, 0.05, method='lower')} or more"
    return [
        (
            f"{lesson.visitors} arrivals in {lesson.period} s: all animating, from the first arrival",
            f"{lesson.period + 10} s",
            f"{last:.1f} s",
            last <= lesson.period + 10,
        ),
        (
            f"{len(lesson.waits)} changes, one each every {lesson.period} s: "
            f"particles, gas and exact curves within {lesson.patience:g} s",
            "95%",
            f"{share:.1%} (median {median:.2f} s, 95% within {slow:.2f} s)",
            share >= 0.95,
        ),
        *extra,
        ("Realizations on screen at the next change, median", "", f"{np.median(lesson.counts):,.0f}", None),
        ("Frames a second in the browser", "24", f"{rate:.0f} ({slowest})", rate >= 24),
        ("Peak memory of the server", "1,500 MB", f"{memory / 1e6:,.0f} MB", memory < 1.5e9),
        ("Tracebacks in its log", "0", str(tracebacks), tracebacks == 0),
    ]


async def ring_times(url: str) -> list[tuple[float, float]]:
    """For some moves within |Δ| ≤ 2, the seconds until the first ring and until that of t = 4."""
    found = []
    async with Client(url) as client:
        await client.until(lambda _: last_ring(client), load={"view": "quantum"})
        for delta, theta in itertools.product(("2", "-2", "1", "0.5"), ("pi/12", "pi/3", "pi/2")):
            asked = time.monotonic()
            await client.until(lambda _: last_ring(client), change={"delta": delta, "theta": theta})
            first = time.monotonic() - asked
            await client.until(lambda _: last_ring(client) >= 4)
            found.append((first, time.monotonic() - asked))
    return found


def rings() -> list[Row]:
    with Server() as server:
        first, fourth = np.max(asyncio.run(ring_times(server.url)), axis=0)
    return [
        ("First rings after a slider moves, slowest of 12", "2 s", f"{first:.1f} s", first <= 2),
        ("The ring of t = 4, slowest of 12", "6 s", f"{fourth:.1f} s", fourth <= 6),
    ]


async def drop_in(url: str, numbers: range) -> None:
    """Each visitor opens a link of their own, sees the page fill, and leaves in mid-run."""
    door = asyncio.Semaphore(4)

    async def visit(number: int) -> None:
        link = next(moves(number)) | {"seed": str(number)}
        async with door, Client(url) as client:
            await client.until(whole, load=link)

    await asyncio.gather(*map(visit, numbers))


def settle(process: psutil.Process, seconds: float) -> tuple[int, float]:
    """The memory after a rest, and from when in it no five seconds used 2% of a core."""
    used = [sum(process.cpu_times()[:2])]
    for _ in range(round(seconds)):
        time.sleep(1)
        used.append(sum(process.cpu_times()[:2]))
    busy = np.flatnonzero(np.subtract(used[5:], used[:-5]) >= 0.02 * 5)
    idle_from = 0 if busy.size == 0 else math.inf if busy[-1] == len(used) - 6 else busy[-1] + 1
    return resident(process), idle_from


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


def print_table(title: str, rows: list[Row]) -> None:
    print(f"| {title} | Target | Measured | Met |\n|---|---|---|---|")
    for *cells, met in rows:
        print("|", " | ".join([*cells, "" if met is None else "yes" if met else "**no**"]), "|")
    print(flush=True)


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="class, dear, quantum, cradle, hall, rings or day (default: all)"
    )
    parser.add_argument("--seconds", type=int, help="of changing sliders, up to 1800; 0 leaves only the day")
    parser.add_argument("--clients", type=int, help="beside the browser, up to 119")
    parser.add_argument("--visits", type=int, default=200, help="in the day, 21 to 2000; 0 skips it")
    flags = parser.parse_args(arguments)
    if not (
        set(flags.parts) <= {*LESSONS, "rings", "day"}
        and flags.seconds in (None, *range(1801))
        and flags.clients in (None, *range(1, 120))
        and flags.visits in (0, *range(21, 2001))
    ):
        parser.error("an argument is out of its range: see --help")
    for part in flags.parts or (*LESSONS, "rings", "day"):
        if part == "day":
            rows = wear(flags.visits, SETTLE_SECONDS) if flags.visits else []
        elif part == "rings":
            rows = rings()
        else:
            plan = LESSONS[part]
            visitors = flags.clients + 1 if flags.clients else plan.visitors
            plan = replace(plan, visitors=visitors, seconds=flags.seconds or plan.seconds)
            rows = teach(plan) if flags.seconds != 0 else []
        print_table(part.capitalize(), rows)


if __name__ == "__main__":
    main(sys.argv[1:])
