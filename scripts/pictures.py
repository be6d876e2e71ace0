"""Make the README's screenshot and animation from the real page. Run as ``python -m scripts.pictures``."""

import io
from collections.abc import Iterator

import numpy as np
from PIL import Image

from drivers.serving import ROOT, Server, chromium
from drivers.tab import Tab

FOLDER = ROOT / "docs" / "pictures"
FRAME_MS = 110


def tour(tab: Tab) -> Iterator[int]:
    """Handle the page, and yield for how many frames to hold each picture."""
    for frame in range(0, 46, 2):
        tab.seek(frame / 120)
        yield 1
    yield 6
    tab.page.mouse.move(*tab.spot(50))
    tab.page.mouse.down()
    for x in range(60, 140, 10):
        tab.page.mouse.move(*tab.spot(x))
        tab.page.wait_for_function(
            "(start) => location.search.includes(`a2_start=${start.value}&`)",
            arg=tab["#a2_start"].element_handle(),
        )
        tab.settle()
        yield 2
    tab.page.mouse.up()
    yield 6
    tab.choose("closeup", "particle")
    tab.page.mouse.move(0, 0)  # or the glossary would cover the plot
    for frame in range(48, 121, 4):
        tab.seek(frame / 120)
        yield 1
    yield 12


def save_animation(pictures: list[Image.Image], holds: list[int]) -> None:
    """With one palette for all frames, a GIF stores only what changes."""
    sample = Image.fromarray(np.vstack([np.array(picture) for picture in pictures[::10]]))
    palette = sample.quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    durations = [FRAME_MS * hold for hold in holds]
    first.save(FOLDER / "tour.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with Server() as server, chromium() as browser:
        tab = Tab(browser, server.url).open()
        pictures, holds = [], []
        for hold in tour(tab):
            pictures.append(Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB"))
            holds.append(hold)
        save_animation(pictures, holds)

        tab.open("theta=pi/3&guides=true&theme=dark").seek(0.4)
        tab.page.screenshot(path=FOLDER / "page.png")


if __name__ == "__main__":
    main()
