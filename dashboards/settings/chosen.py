"""One visitor's settings, as a link or a control leaves them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from urllib.parse import urlencode

from dashboards.settings import messages
from dashboards.settings.declared import EDGE_KEYS, INTERVAL_KEYS, PARAMETERS, RARE_KEYS, Values
from dashboards.settings.figures import figure_texts
from dashboards.settings.recipes import recipe_of
from dashboards.settings.side_effects import apply_side_effects, realizations_at
from dashboards.settings.text import parse, spell
from fleagas import checks
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe


class Settings(Values):
    def __init__(self, texts: Mapping[str, str] | None = None) -> None:
        """Those of a link. Each bad value leaves a message in `problems`, and takes its default."""
        super().__init__()
        self.problems: dict[str, str] = {}
        self.offers: list[tuple[str, str]] = []
        """A key and a text for each thing that a bad value may have meant."""
        self._figure = ""
        texts = dict(texts or {})
        if "figure" in texts:
            try:
                self._figure = checks.choice("figure", texts.pop("figure").strip().lower(), PRESETS)
                texts = figure_texts(self._figure) | texts
            except ValueError as error:
                self.problems["figure"] = str(error)
        self._take(texts, linked=True)

    def changed(self, texts: Mapping[str, str]) -> "Settings":
        """These settings after some controls were used. A bad value leaves the one that was there."""
        after = Settings()
        for key, parameter in PARAMETERS.items():
            if (
                value := getattr(self, key)
            ) != parameter.default:  # setting one costs far more than reading it
                setattr(after, key, value)
        after._take(texts, linked=False)
        apply_side_effects(self, after, texts.keys() - after.problems.keys())
        with suppress(ValueError):
            if self._figure and after.recipe() == self.recipe():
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

    def texts(self) -> dict[str, str]:
        return {key: spell(key, getattr(self, key)) for key in PARAMETERS}

    def query(self) -> str:
        usual = {key for key in RARE_KEYS if getattr(self, key) == PARAMETERS[key].default}
        texts = {key: spell(key, getattr(self, key)) for key in self.relevant() if key not in usual}
        return urlencode({"figure": figure} | texts if (figure := self.figure) else texts, safe="/,")

    def unlike(self, other: "Settings") -> str:
        """A short label for pinned curves: what sets these settings apart."""
        own, others, relevant = self.texts(), other.texts(), self.relevant()
        keys = [key for key in relevant[: relevant.index("view")] if own[key] != others[key]]
        return (
            ", ".join(messages.short(key, own[key]) for key in keys[:2]) + "…" * (len(keys) > 2) or "pinned"
        )

    def _take(self, texts: Mapping[str, str], linked: bool) -> None:
        for key, text in texts.items():
            try:
                setattr(self, key, parse(key, text))
            except ValueError as error:
                self.problems[key] = messages.worded(error, linked)
                self.offers += [(key, offer) for offer in messages.offers(error)]


def alternatives(texts: Mapping[str, str]) -> Iterator[Settings]:
    """For a link whose values cannot run together: the link with one group at its defaults, and then all."""
    suspects = (
        ("length",),
        ("realizations",),
        ("fineness",),
        INTERVAL_KEYS,
        EDGE_KEYS["slab"],
        ("t_max", "frames", "step", "rule"),
        ("diameter", "density", "density_middle", "density_right"),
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
