"""The steady state that the particles are drawn from."""

import math

import numpy as np
import xarray as xr

from dashboards.views import point
from dashboards.views.view import Options, Results, View, empty
from dashboards.work.worker import Call
from fleagas.charts import naming, steady
from fleagas.charts.chart import Chart
from fleagas.models.base import Model
from fleagas.models.chain import XXZ
from fleagas.models.states import State
from fleagas.scenario import Scenario
from fleagas.stop import Stop
from fleagas.theory.transport import coefficients_of

QUANTITIES = ("density", "filling", "entropy")
"""Classical particles fill no quantum levels, and have only the first."""
COEFFICIENTS = {"susceptibility": "Susceptibility", "drude_weight": "Drude weight"}


def charts(results: Results, options: Options) -> list[Chart]:
    bulk = results.bulks[options.block(results.scenario)]
    return [steady.of_block(quantity, bulk) for quantity in QUANTITIES[: 1 if bulk.model.classical else None]]


def note(results: Results, options: Options) -> str:
    bulk = results.bulks[options.block(results.scenario)]
    model = bulk.model
    if empty([bulk]):
        energy = f"{bulk.energy:z.5f}".replace("-", "−")
        return f"This state has no particles, so the curves are zero. Its energy density is {energy}."
    text = f"Per {model.length_words}: energy {bulk.energy:.5f}"
    if not model.classical:
        text += f", entropy {bulk.entropy_density:.5f}"
    if isinstance(model, XXZ):
        text += f", magnetization {bulk.magnetization:z.5f}"
        text += f", from {bulk.strings} {'kinds of particle' if model.forked else 'string lengths'}"
    text += f". The sum rule holds within {_power_of_ten_above(bulk.sum_rule_error)}."
    return text.replace("-", "−") + ("" if results.reference is None else _coefficients(results.reference))


def reference(scenario: Scenario, block: int) -> Call:
    return Call(coefficients, (scenario.model, scenario.blocks[block]))


def coefficients(model: Model, state: State, stop: Stop) -> xr.Dataset:
    """Those of `fg.transport` that the page gives, which are the quick ones."""
    found, names = coefficients_of(model, state, stop=stop), [charge.name for charge in model.charges]
    matrices = {name: (("charge", "other"), getattr(found, name)) for name in COEFFICIENTS}
    return xr.Dataset(matrices, {"charge": names, "other": names}, {"absent": " ".join(found.reasons)})


def _coefficients(matrices: xr.Dataset) -> str:
    """The diagonals, and what is off them where it is not zero."""
    text = ""
    for name, words in COEFFICIENTS.items():
        matrix = matrices[name].values
        values = dict(zip(matrices["charge"].values.tolist(), matrix.diagonal(), strict=True))
        if np.abs(matrix[0, 1]) > 1e-9:
            values["mixed"] = matrix[0, 1]
        text += (
            f" {words}: {', '.join(f'{key} {naming.coefficient(value)}' for key, value in values.items())}."
        )
    return f"{text} {matrices.attrs['absent']}" if "undefined" in text else text


def _power_of_ten_above(value: float) -> str:
    exponent = math.ceil(math.log10(max(value, 1e-15)))
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


VIEW = View(
    "Macrostate",
    ("modes", "side"),
    charts,
    note,
    of_a_block=QUANTITIES,
    in_result=lambda results, options: False,
    reference=reference,
    variant=lambda options: point.view_at(options.point) if options.point else None,
)
