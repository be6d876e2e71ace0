"""Profiles' other two sets of plots: the currents at the end of the run, and what has passed x = 0."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from dashboards.views.view import Options, Results, View, empty
from fleagas.charts import catalog
from fleagas.charts.chart import Chart
from fleagas.models.base import Model
from fleagas.models.charges import Charge
from fleagas.models.declared import kinds_of
from fleagas.quantities import Quantity

NOTHING = 1e-5
"""A smaller current is none, within the accuracy of the theory."""


def charts(part: str, results: Results, options: Options) -> list[Chart]:
    """`part` is "current" or "passed"."""
    drawn = []
    for charge in _energy_first(results):
        chart = catalog.measured(getattr(charge, part).name, (results.theory, results.gas), results.scenario)
        drawn.append(replace(chart, absent=charge.obstacle(results.bulks) or ""))
    return drawn


def currents_note(results: Results, options: Options) -> str:
    scenario = results.scenario
    if not (currents := _exact(results, "current")):
        return ""
    if max(np.abs(values).max() for values in currents.values()) < NOTHING:
        return _no_flow(results)
    if not scenario.edges:
        return "The state drifts as a whole, so its currents are the same on every ray."
    if scenario.edges == (0,):
        middle = {words: values[len(values) // 2] for words, values in currents.items()}
        text = f"The exact currents depend only on x/t, so at the joint they stay: {_listed(middle)}."
    else:
        text = "These are the currents at the end of the run."
    return text + _unsigned(results)


def passed_note(results: Results, options: Options) -> str:
    scenario = results.scenario
    if not (passed := _exact(results, "passed")):
        return ""
    if max(np.abs(values).max() for values in passed.values()) < NOTHING * scenario.t_max:
        return "On balance, nothing crosses x = 0 during this run."
    text = f"By t = {scenario.t_max:g} this much has crossed x = 0 to the right: "
    text += f"{_listed({words: values[-1] for words, values in passed.items()}, scenario.t_max)}."
    if scenario.edges in ((), (0,)):
        text += " The exact lines are straight, since the currents there never decay."
    return text + _unsigned(results)


def _energy_first(results: Results) -> list[Charge]:
    """As among the densities."""
    return sorted(results.scenario.model.charges, key=lambda charge: charge.name != "energy")


def _exact(results: Results, part: str) -> dict[str, np.ndarray]:
    """By the name of each charge that has a curve."""
    theory = results.theory
    names = {charge.name: getattr(charge, part).name for charge in _energy_first(results)}
    return {
        words: theory[name].values for words, name in names.items() if theory is not None and name in theory
    }


def _listed(values: dict[str, float], scale: float = 1.0) -> str:
    texts = {
        words: f"{value:.3g}" if abs(value) > NOTHING * scale else "0" for words, value in values.items()
    }
    return (
        ", ".join(f"{words} {text}" for words, text in texts.items())
        .replace("-", "−")
        .replace("particle", "particles")
    )


def _no_flow(results: Results) -> str:
    if empty(results.bulks):
        return "No block has particles, so nothing flows."
    if results.scenario.edges:
        return "As much flows to the left as to the right, so the exact currents are zero."
    return "In this state as much flows to the left as to the right: choose two halves to see a current."


def _unsigned(results: Results) -> str:
    charges = results.scenario.model.charges
    if any(not charge.obstacle(results.bulks) and charge.sign(results.bulks) is None for charge in charges):
        return " The gas knows only the size of Sᶻ, so it has no dots between opposite signs."
    return ""


def _view(part: str, note: Callable[[Results, Options], str]) -> View:
    quantities: list[Quantity] = [
        getattr(one, part) for model in kinds_of(Model).values() for one in model.carries
    ]
    return View(
        "Profiles",
        ("profile",),
        partial(charts, part),
        note,
        tuple(dict.fromkeys(one.name for one in quantities)),
    )


VIEWS = {"currents": _view("current", currents_note), "passed": _view("passed", passed_note)}
