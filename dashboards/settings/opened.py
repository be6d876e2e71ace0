"""A scenario file on the page, which holds less than a file can."""

import re

from dashboards.settings import versions
from dashboards.settings.chosen import Settings
from dashboards.settings.declared import EDGE_KEYS, KEYS, PARAMETERS
from dashboards.settings.recipes import values_of
from dashboards.settings.text import spell
from fleagas.recipe import OPTIONS, Recipe


def nearest_texts(recipe: Recipe) -> dict[str, str]:
    """The settings of a file, each brought within the page's range."""
    texts = {versions.KEY: str(versions.VERSION)}
    for key, value in values_of(recipe).items():
        if bounds := getattr(PARAMETERS[key], "bounds", None):
            value = type(value)(min(max(value, bounds[0]), bounds[1]))
        if value in getattr(PARAMETERS[key], "objects", [value]):
            texts[key] = spell(key, value)
    return texts


def departures(file: Recipe, settings: Settings) -> list[str]:
    """How what is run differs from the file, in the file's words."""
    run = settings.recipe()
    asked, given, relevant = values_of(file), values_of(run), settings.relevant()
    differing = [key for key in relevant if key in asked and key in given and asked[key] != given[key]]
    changes = dict.fromkeys(
        "{} = {} as {}".format(*_entry(file, key), _entry(run, key)[1]) for key in differing
    )
    words = [f"The page has limits, so it runs the file's {', and '.join(changes)}"] if changes else []
    unknown = [name for name in OPTIONS if name not in asked]
    if ignored := [
        name for name in unknown if getattr(file, name) not in (OPTIONS[name].default, getattr(run, name))
    ]:
        words.append(
            f"The page does not heed the file's {' and '.join(ignored)}: "
            f"it averages {run.realizations:,} realizations"
        )
    return words


def _entry(recipe: Recipe, key: str) -> tuple[str, str]:
    """The key of a file that holds a setting, and its value."""
    scenario = recipe.scenario
    if key[:2] in ("a1", "a2"):
        return key[:2], _listed(getattr(scenario, key[:2]))
    if any(key in keys for keys in EDGE_KEYS.values()):
        return "edges", _listed(scenario.edges)
    own = re.sub("_(middle|right)$", "", key)
    names = (name for keys in KEYS.values() for name in keys if keys[name] == own)
    return next(names, own), spell(key, values_of(recipe)[key])


def _listed(numbers: tuple[float, ...]) -> str:
    return f"[{', '.join(f'{number:.12g}' for number in numbers)}]"
