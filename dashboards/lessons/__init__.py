"""What the page teaches with: the lessons, the tour and the glossary in this folder."""

import tomllib
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any
from urllib.parse import parse_qsl

from dashboards.settings import Settings


@dataclass(frozen=True)
class Step:
    link: str
    """The scenario, as the query of a link."""
    watch: str
    cards: list[str]
    """One or two of `stage`, `closeup` and the keys of the view's plots. The last holds the evidence."""
    question: str = ""
    """The tour asks none."""
    options: list[str] = field(default_factory=list)
    answer: str = ""
    """The right one of the options."""
    explanation: str = ""
    pin: str = ""
    """The link of a scenario to compare with."""
    mark: list[float] | None = None
    """A point to read off the plot that holds the evidence."""
    cue: str = ""
    """What the animation singles out: a name in static/cues.js."""
    heading: str = ""
    """In place of the lesson's title."""
    shows: str = ""
    """A selector of parts of the page to copy under the text."""
    control: str = ""
    """The key of a setting that the step asks the student to move."""

    @property
    def settings(self) -> Settings:
        return Settings(dict(parse_qsl(self.link)))


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: list[Step]


@dataclass(frozen=True)
class Term:
    name: str
    meaning: str
    also: list[str] = field(default_factory=list)
    """Other ways to write it. A plural in -s needs no entry."""


def lessons() -> dict[str, Lesson]:
    """By name, in the order of their files."""
    names = sorted(path.name for path in files(__name__).iterdir() if path.name[0].isdigit())
    return {name.removesuffix(".toml").split("-", 1)[1]: _lesson(name) for name in names}


def tour() -> Lesson:
    return _lesson("tour.toml")


def glossary() -> list[Term]:
    terms = [Term(name, **entry) for name, entry in _read("glossary.toml").items()]
    return sorted(terms, key=lambda term: term.name.casefold())


def _lesson(name: str) -> Lesson:
    data = _read(name)
    steps = [Step(**step) for step in data.pop("step")]
    return Lesson(**data, steps=steps)


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(name).read_text(encoding="utf-8"))
