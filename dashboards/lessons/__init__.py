"""The lessons in this folder."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files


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
