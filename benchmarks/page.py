"""How long a visitor waits, in Chromium against a real server. Run as ``python -m benchmarks.page``.

Times are taken in the page, from the input to the first animation frame that shows the result. The animation
plays throughout, and every change asks for a scenario that the server has not seen.
"""

import tempfile
import time
from collections.abc import Iterator
from statistics import median

from playwright.sync_api import Browser

from drivers.client import Client, drawn, run
from drivers.serving import Server, chromium, get, until
from drivers.tab import Tab

MILESTONES = """async (change) => {
  const $ = (selector) => document.querySelector(selector);
  const start = change ? performance.now() : 0;
  const field = change && Object.assign($(`#${change[0]}`), { value: change[1] });
  field?.dispatchEvent(new Event("change", { bubbles: true }));
  const state = () => document.body.dataset.state ?? "asking";
  const tests = {
    particles: () => !$("#stage .stale"),
    curves: () => !$(".stale"),
    exact: () => ["running", "done"].includes(state()),
    precise: () => parseFloat($("#status").textContent.match(/([\\d.]+)%/)?.[1]) <= 1,
  };
  const times = {};
  while (Object.keys(times).length < 4) {
    await new Promise(requestAnimationFrame);
    if (state() === "asking") continue;
    const seconds = (performance.now() - start) / 1000;
    for (const [name, test] of Object.entries(tests)) if (test()) times[name] ??= seconds;
  }
  return times;
}"""

FRAME_RATE = """async () => {
  const start = await new Promise(requestAnimationFrame);
  let [frames, now] = [0, start];
  for (; now - start < 10_000; frames++) now = await new Promise(requestAnimationFrame);
  return (1000 * frames) / (now - start);
}"""

TILTS = [
    change
    for delta, theta in zip((1.5, 1.7, 2.2, 2.6, 3.5, 5), (0.2, 0.4, 0.6, 0.8, 1.0, 1.3), strict=True)
    for change in (("delta", delta), ("theta", theta))
]

Row = tuple[str, str, str]


def arrival(browser: Browser, url: str, seed: int) -> float:
    """With an empty browser cache."""
    tab = Tab(browser, url)
    tab.page.goto(f"{url}?seed={seed}", wait_until="domcontentloaded")
    seconds = tab.page.evaluate(MILESTONES, None)["particles"]
    tab.page.close()
    return seconds


def warm_rows(browser: Browser, server: Server) -> Iterator[Row]:
    def seconds(times: list[dict[str, float]], milestone: str) -> str:
        return f"{median(one[milestone] for one in times):.2f} s"

    def changes(*pairs: tuple[str, float]) -> list[dict[str, float]]:
        times = []
        for key, value in pairs:
            times.append(tab.page.evaluate(MILESTONES, [key, str(value)]))
            tab.page.wait_for_timeout(500)
        return times

    opening = median(arrival(browser, server.url, seed) for seed in range(5))
    yield "Opening the page, to moving particles", "3 s", f"{opening:.2f} s"

    tab = Tab(browser, server.url).open()
    times = changes(*(("a2_start", start) for start in range(5, 50, 5)))
    yield "Moving an interval, to the new exact curves", "0.15 s", seconds(times, "exact")

    tab.open()
    times = changes(*TILTS)
    yield "Changing Δ or θ (Δ ≥ 1.5), to new particles and first curves", "0.5 s", seconds(times, "curves")
    yield "The same, to the exact curves", "0.25 s", seconds(times, "exact")
    yield "The same, to 1% error at the peak of S", "2 s", seconds(times, "precise")

    tab.open()
    times = changes(*(("delta", delta) for delta in (1.05, 1.0501, 1.0502)))
    yield "Changing Δ to 1.05, to the exact curves", "3 s", seconds(times, "exact")

    tab.open("realizations=80000", state="running")
    yield "Animation while an ensemble runs", "30 frames/s", f"{tab.page.evaluate(FRAME_RATE):.0f} frames/s"
    tab.page.close()


async def server_rows(server: Server) -> list[Row]:
    """The server's part of two waits: the same changes from a protocol client, which draws nothing."""

    async def wait(key: str, value: float) -> float:
        start = time.monotonic()
        await client.until(lambda status: status["state"] != "solving", change={key: str(value)})
        seconds = time.monotonic() - start
        await client.until(drawn)
        return seconds

    async with Client(server.url) as client:
        await client.until(drawn, load={})
        moved = median([await wait("a2_start", start) for start in range(6, 51, 5)])
        tilted = median([await wait(key, 1.01 * value) for key, value in TILTS])
    return [
        ("Without a browser: an interval, to the exact curves", "", f"{moved:.2f} s"),
        ("Without a browser: Δ or θ, to the exact curves", "", f"{tilted:.2f} s"),
    ]


def cold_rows(browser: Browser) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as empty:
        server = Server(NUMBA_CACHE_DIR=empty)
        launched = time.monotonic()
        with server.start(wait=False):
            until(lambda: get(server.url)[0] == 200)
            listening = time.monotonic()
            tab = Tab(browser, server.url)
            tab.page.goto(server.url, wait_until="commit")
            tab.page.wait_for_selector("#stage .placeholder:has-text('Compiling')")
            told = time.monotonic()
            tab.page.wait_for_selector("#stage .plot:not(.stale)")
            moving = time.monotonic()
            tab.page.wait_for_selector("body:is([data-state=running], [data-state=done])")
            exact = time.monotonic()
            tab.page.close()
    yield "First start with an empty numba cache, to a served page", "", f"{listening - launched:.1f} s"
    yield "Opening it then, to the word that it is compiling", "at once", f"{told - listening:.1f} s"
    yield "The same, to moving particles", "24 s", f"{moving - listening:.1f} s"
    yield "The same, to the exact curves", "", f"{exact - listening:.1f} s"


def main() -> None:
    print("| Measure | Budget | Measured |\n|---|---|---|")
    with chromium() as browser:
        with Server() as server:
            rows = [*warm_rows(browser, server), *run(server_rows(server))]
        for row in [*rows, *cold_rows(browser)]:
            print("|", " | ".join(row), "|")


if __name__ == "__main__":
    main()
