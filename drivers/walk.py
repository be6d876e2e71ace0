"""A seeded random walk through all that a visitor can do, with the page's promises checked after each move.

    python -m drivers.walk --moves 2000 --seed 1 [--browser]

The moves come from the declared settings, figures and lessons, so new ones join in by themselves.
"""

import argparse
import logging
import random
import re
from collections import Counter
from contextlib import ExitStack
from urllib.parse import parse_qsl, urlencode

import numpy as np
import param

from dashboards.lessons import lessons
from dashboards.settings import PARAMETERS, Settings, Slider, gallery, shown
from dashboards.visit.downloads import NAMES
from drivers.serving import Server, chromium
from drivers.tab import READ_SOURCE, Tab
from drivers.visitor import Visitor, settled, sketched
from fleagas.charts import naming
from fleagas.files import scenarios

log = logging.getLogger("walk")

CHEAP = {"t_max": 60, "fineness": 4, "realizations": 8, "frames": 6}
"""No number is drawn above these, which keeps a move to a fraction of a second."""
START = "t_max=20&realizations=4&frames=4"
TYPED = ("", "nan", "-1e9", "1,500", "0.7", "33.3", "pi", "<b>x</b>", "0, 1, 0.5j, 0", "1 0 0 1", "0 1 2 0")
PYTHON = re.compile(
    r"\w(Error|Exception)\b|Traceback|\w\(\)|\b(None|nan|inf|numpy|object)\b|failed on the server"
    r"|\b[a-z]+_[a-z]+\b(?! in the link)"
)
ODDS = {"set": 40, "view": 14, "type": 9, "pin": 7, "unpin": 1, "back": 5, "reset": 1}
ODDS |= {"figure": 2, "lesson": 2, "open": 2, "save": 4, "image": 0.3, "restart": 1, "wait": 3}


def settings_of(address):
    return Settings({key: text for key, text in parse_qsl(address) if not key.startswith("lesson")})


def cheapened(link):
    settings = settings_of(link)
    fewer = {key: min(getattr(settings, key), 4) for key in ("realizations", "frames", "fineness")}
    return urlencode(dict(parse_qsl(link)) | fewer)


def next_move(dice, address, earlier):
    """The name of an action of `Protocol` and `Browser`, and its arguments."""
    settings, (kind,) = settings_of(address), dice.choices(list(ODDS), list(ODDS.values()))
    controls = shown(settings)
    if kind in ("set", "view"):
        key = "view" if kind == "view" else dice.choice(controls["relevant"])
        return "set", key, _text(dice, key, controls["offered"])
    if kind == "type":
        boxes = [
            key for key in controls["relevant"] if isinstance(PARAMETERS[key], param.Number | param.String)
        ]
        key = dice.choice([key for key in boxes if key not in CHEAP])
        ends = getattr(PARAMETERS[key], "bounds", None)
        return "set", key, str(dice.choice(ends if ends and dice.random() < 0.5 else TYPED))
    if kind == "figure":
        return "follow", cheapened(dice.choice(list(gallery().values()))[-1])
    if kind == "lesson":
        name, lesson = dice.choice(list(lessons().items()))
        number = dice.randrange(len(lesson.steps))
        return "lesson", name, number + 1, lesson.steps[number]
    if kind == "open":
        return "open", scenarios.dumps(settings_of(dice.choice(earlier)).recipe())
    arguments = {
        "save": [dice.choice(list(NAMES))],
        "image": [dice.random()],
        "pin": [True],
        "unpin": [False],
    }
    return kind.removeprefix("un"), *arguments.get(kind, [])


def _text(dice, key, offered):
    parameter = PARAMETERS[key]
    if isinstance(parameter, param.Selector):
        return dice.choice(list(offered.get(key, parameter.objects)))
    if isinstance(parameter, param.Boolean):
        return dice.choice(["true", "false"])
    if isinstance(parameter, param.String):
        return dice.choice([parameter.default, *TYPED[-3:]])
    if isinstance(parameter, Slider):
        return dice.choice(
            [text for stop, text in parameter.labelled_stops() if stop <= CHEAP.get(key, stop)]
        )
    low, high = parameter.bounds
    number = dice.choice([parameter.default, low, round(dice.uniform(max(low, -50), min(high, 800)), 1)])
    number = max(min(number, CHEAP.get(key, number)), -50)
    return str(int(number) if isinstance(parameter, param.Integer) else number)


def _filled(visitor):
    """Whether each plot has curves or a reason, once those that come late have come."""

    def filled():
        return all(chart["series"] or chart["absent"] for chart in visitor.charts.values())

    if not filled():
        visitor.ask(lambda status: filled() or settled(status))
    return filled()


class Protocol:
    """Does what the page's scripts would."""

    def __init__(self, visitor):
        visitor.until = sketched
        self.visitor, self._history = visitor.load(START), []

    def set(self, key, text):
        self.visitor.change(**{key: text})

    def follow(self, link):
        self._history.append(self.visitor.address)
        self.visitor.load(link)

    def lesson(self, _name, _number, step):
        self.follow(cheapened(step.link))
        self.visitor.ask(pins=[cheapened(step.pin)] if step.pin else [])

    def reset(self):
        self._history.append(self.visitor.address)
        self.visitor.ask(pin=False, load=dict(parse_qsl(START)))

    def back(self):
        self.visitor.load(self._history.pop() if self._history else START)

    def pin(self, keep):
        if not keep or self.visitor.known["plots"]["pinnable"]:
            self.visitor.ask(pin=keep)

    def wait(self):
        self.visitor.ask(settled)

    def restart(self):
        self.visitor.ask(restart=True)

    def open(self, text):
        self._history.append(self.visitor.address)
        self.visitor.open(text)
        assert not self.visitor.problems, "a file of the page's own did not open as it is"

    def save(self, kind):
        assert self.visitor.files({"download": kind}) or self.visitor.problems, "no file and no reason"

    def image(self, share):
        if keys := [
            key for key, chart in self.visitor.charts.items() if chart["series"] and not chart["absent"]
        ]:
            assert self.visitor.files({"image": f"{keys[int(share * len(keys))]}.svg"}), "no image"

    def look(self):
        """The address, all words, and each chart's curves."""
        visitor = self.visitor
        assert visitor.known["status"]["state"] != "failed", "nothing runs"
        scenario = settings_of(visitor.address).recipe().scenario
        assert visitor.known["plots"]["caption"] == naming.caption(scenario), (
            "the plots are of other settings"
        )
        assert _filled(visitor), "a blank plot"
        reasons = [part["absent"] for name, part in visitor.known.items() if name.endswith(" map")]
        reasons += [chart["absent"] for chart in visitor.charts.values()]
        curves = {key: chart["series"] for key, chart in visitor.charts.items()}
        return visitor.address, [*visitor.problems, visitor.note, *reasons], curves


class Browser:
    """Uses the controls that are on the page."""

    def __init__(self, tab):
        self.tab, self._entries = tab.open(START), 0
        tab["summary"].click()

    def set(self, key, text):
        tab = self.tab
        if key in ("axes", "guides"):
            tab["#plot-options"].click()
        control = tab[f"[data-key={key}]"]
        if control.locator("[type=text]:visible").count():
            tab.type(key, text)
        elif control.locator("[type=checkbox]:visible").count():
            control.locator("input").set_checked(text == "true")
        elif control.locator(
            f"select:visible [value='{text}']:enabled, label:visible [value='{text}']"
        ).count():
            tab.choose(key, text)
        tab.page.keyboard.press("Escape")

    def follow(self, link):
        """As Forward does."""
        self._entries += 1
        script = "(to) => { history.pushState(null, '', to); dispatchEvent(new PopStateEvent('popstate')); }"
        self.tab.page.evaluate(script, f"?{link}")

    def lesson(self, name, number, step):
        self.follow(f"lesson={name}&lesson_step={number}&{cheapened(step.link)}")
        self.look()
        self.follow(cheapened(step.link))

    def reset(self):
        self.tab["#reset"].click()
        self.follow(START)
        self._entries = 0

    def back(self):
        if self._entries:
            self._entries -= 1
            self.tab.page.go_back()

    def pin(self, keep):
        self._press("#pin" if keep else "#unpin")

    def wait(self):
        self.tab.settle()

    def restart(self):
        self._press("#restart")

    def open(self, text):
        file = {"name": "mine.toml", "mimeType": "text/plain", "buffer": text.encode()}
        self.tab["#file"].set_input_files(file)

    def save(self, kind):
        self.tab["[popovertarget=save-menu]"].click()
        self.tab[f"[data-download={kind}]"].click()

    def image(self, _share):
        self.tab["#stage"].hover()
        self.tab["#stage .save-image"].click()
        self.tab["[data-format=svg]"].click()

    def look(self):
        tab = self.tab
        tab.page.wait_for_timeout(150)  # a control waits so long between two messages
        tab.settle()
        assert not tab.errors, tab.errors
        address = tab.page.url.partition("?")[2]
        for key, text in parse_qsl(address):
            if tab[f"input#{key}:visible"].count():
                assert tab[f"#{key}"].input_value().replace("π", "pi") == text, (
                    f"the box of {key} is not the address's"
                )
        keys = tab[".chart:visible"].evaluate_all("(cards) => cards.map((card) => card.dataset.chart)")
        rows = {key: tab.page.evaluate(READ_SOURCE, [key, "lines"]) for key in keys}
        curves = {key: [row | {"pinned": row["alpha"] < 1} for row in own] for key, own in rows.items()}
        return address, [*tab.problems, *tab["#note, .placeholder:visible"].all_inner_texts()], curves

    def _press(self, button):
        if self.tab[f"{button}:visible:enabled"].count():
            self.tab[button].click()


def check(hands, newcomer):
    address, words, curves = hands.look()
    for text in words:
        assert not PYTHON.search(re.sub("not '.*'", "", text)), f"Python's words: {text}"
    for key, series in curves.items():
        labels = Counter((one["kind"], one["label"]) for one in series if one["kind"] != "guide")
        assert max(labels.values(), default=1) == 1, f"two curves of {key} share a label: {labels}"
    _filled(newcomer.load(address))
    assert (newcomer.address, newcomer.problems) == (address, []), "a new visit gets other settings"
    if _difference(curves, newcomer):  # either may have had a first pass
        hands.wait()
        assert not (other := _difference(hands.look()[2], newcomer.ask(settled))), (
            f"a new visit gets other {other}"
        )
    return address


def _difference(curves, newcomer):
    if list(newcomer.charts) != list(curves):
        return "plots"
    for key, series in curves.items():
        moving = any("frames" in one for one in newcomer.charts[key]["series"])
        if moving and not any("frames" in one for one in series):
            continue  # a browser holds only the moment on its clock
        ours = {one["label"]: one["y"] for one in series if one["kind"] == "exact" and not one["pinned"]}
        theirs = newcomer.curves(key)
        if ours.keys() != theirs.keys() or not all(
            np.array_equal(np.array(ours[label], float), np.array(theirs[label], float), equal_nan=True)
            for label in ours
        ):
            return f"curves of {key}"
    return ""


def walk(hands, server, moves, seed, on_fault=None):
    """Returns how often each move was made. A fault is raised with the way to it, or given to `on_fault`."""
    dice, earlier, made, logged = random.Random(seed), [START], Counter(), len(server.log)
    with Visitor(server.url) as newcomer:
        newcomer.until = sketched
        for number in range(moves):
            name, *arguments = next_move(dice, earlier[-1], earlier)
            made[name] += 1
            log.info("%d %s%.150s", number, name, tuple(arguments))
            try:
                getattr(hands, name)(*arguments)
                earlier.append(check(hands, newcomer))
                assert "Traceback" not in server.log[logged:], server.log[logged:]
            except (AssertionError, TimeoutError) as fault:
                fault.add_note(
                    f"Move {number} of seed {seed}: {name}{tuple(arguments)!s:.300} at ?{earlier[-1]}"
                )
                if on_fault is None:
                    raise
                on_fault(fault)
                logged = len(server.log)
                hands.reset()
                earlier.append(START)
    return made


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--moves", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--browser", action="store_true", help="in Chromium, in place of the protocol client")
    parser.add_argument("--verbose", action="store_true", help="name each move")
    options, faults = parser.parse_args(), []
    logging.basicConfig(format="%(asctime)s %(message)s", level="INFO" if options.verbose else "WARNING")

    def report(fault):
        faults.append(fault)
        print(repr(fault), *fault.__notes__, sep="\n", end="\n\n", flush=True)

    with ExitStack() as stack:
        server = stack.enter_context(Server())
        if options.browser:
            hands = Browser(Tab(stack.enter_context(chromium()), server.url, reduced_motion="reduce"))
        else:
            hands = Protocol(stack.enter_context(Visitor(server.url)))
        made = walk(hands, server, options.moves, options.seed, report)
    print(f"{len(faults)} faults in {made.total():,} moves: {dict(made)}")
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
