"""The files that a visitor can take away."""

import base64
from dataclasses import fields, is_dataclass

from dashboards.views.view import Results
from fleagas.files import results as result_files
from fleagas.files import scenarios
from fleagas.recipe import Recipe

NAMES = {
    "csv": "fleagas.csv",
    "netcdf": "fleagas.nc",
    "python": "fleagas_run.py",
    "scenario": "scenario.toml",
}


def download(kind: str, recipe: Recipe, shown: Results | None) -> dict[str, str]:
    """A file of the results on the visitor's screen."""
    if kind == "scenario":
        content = scenarios.dumps(recipe).encode()
    elif shown is None or shown.gas is None:
        raise ValueError("There are no results to download yet")
    elif kind == "python":
        content = snippet(recipe, shown.gas.attrs["realizations"]).encode()
    elif kind == "csv":
        content = result_files.csv_text(shown.gas, shown.in_full().theory).encode()
    else:
        content = result_files.netcdf_bytes(shown.gas, shown.in_full().theory)
    return {"name": NAMES[kind], "base64": base64.b64encode(content).decode()}


def snippet(recipe: Recipe, realizations: int) -> str:
    arguments = "".join(f"    {argument},\n" for argument in _arguments(recipe.scenario))
    settings = "".join(
        f"    {name}={getattr(recipe, name)!r},\n" for name in ("seed", "rule", "step", "births", "fineness")
    )
    return (
        f"import fleagas as fg\n\nscenario = fg.Scenario(\n{arguments})\n"
        "theory = fg.predict(scenario)\n"
        f"gas = fg.simulate(\n    scenario,\n    realizations={realizations},\n{settings})\nprint(gas)\n"
    )


def _arguments(value: object) -> list[str]:
    assert is_dataclass(value)
    return [f"{field.name}={_source(getattr(value, field.name))}" for field in fields(value)]


def _source(value: object) -> str:
    if isinstance(value, tuple) and any(map(is_dataclass, value)):
        return f"[{', '.join(map(_source, value))}]"
    return (
        f"fg.{type(value).__name__}({', '.join(_arguments(value))})" if is_dataclass(value) else repr(value)
    )
