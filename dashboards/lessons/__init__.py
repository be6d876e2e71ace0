"""What the page teaches with: the lessons in this folder, and the gallery of the paper's figures."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from urllib.parse import urlencode

from dashboards.settings import Settings, texts_of
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe


@dataclass(frozen=True)
class Step:
    link: str
    """The scenario, as the query of a link."""
    watch: str
    question: str
    options: list[str]
    answer: str
    """The right one of the options."""
    explanation: str


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: list[Step]


def lessons() -> dict[str, Lesson]:
    """By name, in the order of their files."""
    found = {}
    for path in sorted(files(__name__).iterdir(), key=lambda path: path.name):
        if path.name.endswith(".toml"):
            data = tomllib.loads(path.read_text(encoding="utf-8"))
            steps = [Step(**step) for step in data.pop("step")]
            found[path.name.removesuffix(".toml").split("-", 1)[1]] = Lesson(**data, steps=steps)
    return found


VIEW_OF = {"velocity": "collisions", "shift": "collisions", "energy": "profiles"}


def gallery() -> dict[str, tuple[int, str, str]]:
    """The figure number, the title and the link of each named scenario."""
    entries = {}
    for name, preset in PRESETS.items():
        texts = texts_of(Recipe(preset.scenario, seed=Settings.seed, realizations=Settings.realizations))
        view = {"view": VIEW_OF.get(preset.quantity, "entanglement"), "axes": "scaled", "guides": "true"}
        entries[name] = preset.figure, preset.title, urlencode(texts | view, safe="/,")
    return entries
