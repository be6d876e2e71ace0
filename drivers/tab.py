"""The page as a visitor handles it, for tests, benchmarks and the README's pictures."""

from urllib.parse import parse_qsl, urlsplit

import numpy as np

NEXT_PAINT = "new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))"
READ_SOURCE = """([key, name]) => {
  const figure = document.querySelector(`[data-chart=${key}]`);
  const plot = [...Bokeh.index].find((view) => figure.contains(view.el)).model;
  const { data } = plot.renderers.map((one) => one.data_source).find((source) => source.name === name);
  return [...data.x].map((_, k) => Object.fromEntries(Object.keys(data).map((key) => [key, data[key][k]])));
}"""


class Tab:
    def __init__(self, browser, url, size=(1366, 768), **options):
        self.url, self.errors = url, []
        self.page = browser.new_page(viewport={"width": size[0], "height": size[1]}, **options)
        self.page.set_default_timeout(90_000)
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def open(self, query="", state="done"):
        self.page.goto(f"{self.url}?{query}")
        return self.settle(state)

    def settle(self, state="done"):
        """Wait until the run is in a state, and all that is drawn belongs to it."""
        self.page.wait_for_selector(f"body[data-state={state}]:not(:has(.stale))")
        self.page.evaluate(NEXT_PAINT)
        return self

    def type(self, key, text):
        self[f"#{key}"].fill(text)
        self[f"#{key}"].press("Enter")

    def choose(self, key, value):
        if self[f"select#{key}"].count():
            self[f"#{key}"].select_option(value)
        else:
            self[f"[name={key}][value='{value}']"].check()

    def slider(self, key):
        return self[f"[data-key={key}] [type=range]"]

    def seek(self, fraction):
        self["#time"].fill(f"{fraction * int(self['#time'].get_attribute('max')):g}")
        self["#time"].blur()
        self.page.evaluate(NEXT_PAINT)

    @property
    def time(self):
        return float(self["#now"].inner_text().removeprefix("t = "))

    @property
    def link(self):
        return dict(parse_qsl(urlsplit(self.page.url).query))

    @property
    def problems(self):
        return self["#problems:not([hidden]) li"].all_inner_texts()

    @property
    def cards(self):
        """The names of the cards that are shown."""
        return self[".card:visible"].evaluate_all("(all) => all.map((card) => card.dataset.chart ?? card.id)")

    def picture(self, card="stage"):
        return self[f"#{card} .plot canvas"].evaluate("(canvas) => canvas.toDataURL()")

    def spot(self, x, height=0.5, half_width=300):
        """The pixel of a position in the space-time picture, at a share of its height from the top."""
        box = self["#stage .plot canvas"].bounding_box()
        em = self.page.evaluate("parseFloat(getComputedStyle(document.documentElement).fontSize)")
        left, right = box["x"] + 3.5 * em, box["x"] + box["width"] - 0.9 * em
        return left + (right - left) * (x + half_width) / (2 * half_width), box["y"] + height * box["height"]

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def lines(self, chart, kind="exact", pinned=False):
        """The values of each line that Bokeh draws in a chart, by label."""
        rows = self.page.evaluate(READ_SOURCE, [chart, "lines"])
        rows = [row for row in rows if row["kind"] == kind and (row["alpha"] < 1) == pinned]
        return {row["label"]: np.array(row["y"], float) for row in rows}

    def dots(self, chart):
        rows = [row for row in self.page.evaluate(READ_SOURCE, [chart, "dots"]) if row["alpha"] == 1]
        labels = {row["label"] for row in rows}
        return {label: np.array([row["y"] for row in rows if row["label"] == label]) for label in labels}

    def download(self, button, folder):
        with self.page.expect_download() as started:
            button.click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path
