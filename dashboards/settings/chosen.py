"""One visitor's settings, as a link or a control leaves them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from urllib.parse import urlencode

from dashboards.settings import messages, versions
from dashboards.settings.declared import (
    DECLARED,
    EDGE_KEYS,
    INTERVAL_KEYS,
    PARAMETERS,
    RARE_KEYS,
    SUFFIXES,
    Values,
)
from dashboards.settings.figures import figure_texts
from dashboards.settings.messages import Offer
from dashboards.settings.recipes import recipe_of, texts_of
from dashboards.settings.side_effects import apply_side_effects, realizations_after, realizations_at
from dashboards.settings.sliders import Anisotropy, Slider
from dashboards.settings.text import parse, spell
from fleagas import checks
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe

MAX_NAMED = 3
"""The name of a pin holds this many settings."""


class Settings(Values):
    def __init__(self, texts: Mapping[str, str] | None = None) -> None:
        """Those of a link. Each bad value leaves a message in `problems`, and takes its default."""
        super().__init__()
        self.problems: dict[str, str] = {}
        self.offers: list[Offer] = []
        """What a bad value may have meant, or an old link."""
        self._aside: dict[str, str] = {}
        """Choices that mean nothing for the model. They come back with another."""
        self._figure = ""
        texts = dict(texts or {})
        if "figure" in texts:
            try:
                self._figure = checks.choice("figure", texts.pop("figure").strip().lower(), PRESETS)
                texts = figure_texts(self._figure) | texts
            except ValueError as error:
                self.problems["figure"] = str(error)
        version = texts.pop(versions.KEY, None)
        self._take(texts, linked=True)
        if version is None and (migrated := versions.migrate(self)):
            self.problems[versions.KEY], offer = migrated
            self.offers.append(offer)
        self._counted = self.fineness, self.realizations
        """Where the count was last chosen. It follows the fineness from there, and so comes back with it."""

    def changed(self, texts: Mapping[str, str]) -> "Settings":
        """These settings after some controls were used. A bad value leaves the one that was there."""
        after = Settings()
        for key, parameter in PARAMETERS.items():
            if (
                value := getattr(self, key)
            ) != parameter.default:  # setting one costs far more than reading it
                setattr(after, key, value)
        after.param.update(self._aside)
        after._take(texts, linked=False)
        keys = texts.keys() - after.problems.keys()
        apply_side_effects(self, after, keys)
        counted = "realizations" in keys or after.realizations != self.realizations
        after._counted = (after.fineness, after.realizations) if counted else self._counted
        after.realizations = realizations_after(after.fineness, *after._counted)
        if len(keys) == 1:
            after._refuse_beyond_limit(keys.pop(), self)
        with suppress(ValueError):
            if self._figure and after.runs_as(self):
                after._figure = self._figure
        return after

    @property
    def figure(self) -> str:
        """The name of the figure that was opened, until what is run changes."""
        with suppress(ValueError):
            if self._figure and self.recipe().scenario == PRESETS[self._figure].scenario:
                return self._figure
        return ""

    def recipe(self) -> Recipe:
        """What to run. Raises a ValueError if the values do not fit together."""
        return recipe_of(self)

    def runs_as(self, other: "Settings") -> bool:
        """Whether both give the same gas, whatever their views have it measure."""
        own, others = (replace(one.recipe(), fluctuations=False) for one in (self, other))
        return own == others

    def texts(self) -> dict[str, str]:
        return {key: spell(key, getattr(self, key)) for key in PARAMETERS}

    def query(self) -> str:
        usual = {key for key in RARE_KEYS if getattr(self, key) == PARAMETERS[key].default}
        texts = {key: spell(key, getattr(self, key)) for key in self.relevant() if key not in usual}
        texts["view"] = self._aside.get("view", self.view)
        texts |= versions.stamp(self)
        return urlencode({"figure": figure} | texts if (figure := self.figure) else texts, safe="/,")

    def _refuse_beyond_limit(self, key: str, before: "Settings") -> None:
        """If the model refuses where a slider has gone, put it back and say how far it may go."""
        slider, good, asked = PARAMETERS[key], getattr(before, key), getattr(self, key)
        if (
            not isinstance(slider, Slider)
            or isinstance(slider, Anisotropy)
            or not (refusal := self._refusal())
        ):
            return
        bad = asked
        for _ in range(50):
            setattr(self, key, middle := (good + bad) / 2)
            good, bad = (good, middle) if self._refusal() else (middle, bad)
        setattr(self, key, getattr(before, key))
        digits = Context(3, ROUND_FLOOR if asked > good else ROUND_CEILING)
        limit = spell(key, float(digits.create_decimal(f"{good:.12g}")))
        other = refusal.field
        beside = "" if other == key else f" with {messages.short(other, spell(other, getattr(self, other)))}"
        self.problems[key] = messages.beyond(key, "at most" if asked > good else "at least", limit, beside)
        self.offers.append(Offer.of(key, limit))

    def _refusal(self) -> checks.Refusal | None:
        """What the model has against a setting."""
        try:
            self.recipe()
        except ValueError as error:
            if isinstance(error, checks.Refusal) and error.field in PARAMETERS:
                return error
        return None

    def _take(self, texts: Mapping[str, str], linked: bool) -> None:
        for key, text in texts.items():
            try:
                setattr(self, key, parse(key, text))
            except ValueError as error:
                self.problems[key] = messages.worded(error, linked)
                if isinstance(error, checks.Refusal):
                    self.offers += [Offer.of(key, offer) for offer in error.offers]
        if self.modes == "point":
            self.point_t = min(self.point_t, self.t_max)
        for key, choices in self.offered().items():
            if (chosen := getattr(self, key)) not in choices:
                if key.startswith(("state", "setup")) and key in texts and len(choices) > 1:
                    refusal = checks.Refusal(key, chosen, f"one of {', '.join(choices)} in this model")
                    self.problems.setdefault(key, messages.worded(refusal, linked))
                usual = "collisions" if key == "view" else PARAMETERS[key].default
                self._aside[key] = chosen
                setattr(self, key, usual if usual in choices else choices[0])


def pin_names(pins: Sequence[Settings], present: Settings) -> list[str]:
    """For each pin, what sets its run apart from those of the others and from the present one."""
    runs = [_as_run(settings) for settings in (*pins, present)]

    def name(own: dict[str, str]) -> str:
        apart = [[key for key in own if own[key] != other.get(key)] for other in runs]
        for keys in apart:
            if "fineness" in keys and "realizations" in keys:  # the count only follows
                keys.remove("realizations")
        named: set[str] = set()
        for keys in apart:
            if named.isdisjoint(keys):
                named.update(keys[:1])
        others = [key for key in apart[-1] if key not in named]
        room = max(MAX_NAMED - len(named), 0)
        text = ", ".join(messages.short(key, own[key]) for key in own if key in {*named, *others[:room]})
        return f"{text}…" if others[room:] else text or "pinned"

    return [name(own) for own in runs[:-1]]


def _as_run(settings: Settings) -> dict[str, str]:
    texts = texts_of(settings.recipe())
    return {key: texts[key] for key in settings.relevant() if key in texts and key != "view"}


def alternatives(texts: Mapping[str, str]) -> Iterator[Settings]:
    """For a link whose values cannot run together: the link with one group at its defaults, and then all."""
    suspects = (
        ("length",),
        ("realizations",),
        ("fineness",),
        INTERVAL_KEYS,
        EDGE_KEYS["slab"],
        ("t_max", "frames", "step", "rule"),
        ("trap",),
        ("diameter", "density", "density_middle", "density_right"),
        tuple(key + suffix for key in DECLARED for suffix in SUFFIXES["slab"]),
    )
    given = Settings(texts)
    for dropped in suspects:
        settings = Settings({key: text for key, text in texts.items() if key not in dropped})
        if "realizations" in dropped:
            settings.realizations = realizations_at(settings.fineness)
        if settings.query() != given.query():
            yield settings
    if Settings().query() != given.query():
        yield Settings()
