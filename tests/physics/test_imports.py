"""Imports run one way. Above all the theory and the gas share no code, so that their agreement is a test."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import fleagas

PACKAGE = Path(fleagas.__file__).parent
KERNELS = ("particles", "crossing", "cascade", "measure", "realize")
LAYERS = [
    {"arrays", "cache", "checks", "jit", "kernel_cache", "quantities", "moments", "stop"},
    {"models"},
    {"scenario"},
    {"recipe", "results"},
    {"presets", "trapped"},
    {"theory", "gas", "quantum"},
    {"files"},
    {"charts", "runs"},
    {"cli"},
    {"__init__", "__main__"},
]
"""A part imports itself and the layers before its own. The helpers of the first may import each other."""
PARTS = {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.glob("**/*.py")}


def imported_by(pattern):
    paths = list(PACKAGE.glob(pattern))
    assert paths
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would escape this test"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_part_has_its_layer():
    assert set().union(*LAYERS) == PARTS


@pytest.mark.parametrize(("depth", "part"), [(i, p) for i, layer in enumerate(LAYERS) for p in sorted(layer)])
def test_imports_point_to_earlier_layers(depth, part):
    names = imported_by(f"{part}/**/*.py" if (PACKAGE / part).is_dir() else f"{part}.py")
    used = {name.split(".")[1] for name in names if name.startswith("fleagas.")}
    assert used <= {part}.union(*LAYERS[: max(depth, 1)])


@pytest.mark.parametrize(
    ("pattern", "forbidden"),
    [
        ("**/*.py", ("dashboards", "validation", "benchmarks", "drivers")),
        ("models/**/*.py", ("numba", "fleagas.jit")),
        ("gas/*.py", ("fleagas.models.chain", "fleagas.models.rods")),
        *((f"gas/{name}.py", ("fleagas.models", "fleagas.scenario")) for name in KERNELS),
    ],
)
def test_forbidden_imports(pattern, forbidden):
    assert [name for name in imported_by(pattern) if name.startswith(forbidden)] == []


def test_only_the_code_that_draws_imports_holoviews():
    users = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.glob("**/*.py")
        for name in imported_by(str(path.relative_to(PACKAGE)))
        if name.startswith(("panel", "bokeh", "holoviews"))
    }
    assert users <= {"charts/holo.py", "charts/paper.py", "charts/notebook.py", "charts/document.py"}


@pytest.mark.parametrize(("name", "other"), [("predict", "fleagas.gas"), ("simulate", "fleagas.theory")])
def test_neither_method_loads_the_other(name, other):
    code = f"import sys, fleagas; fleagas.{name}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {other, "panel", "bokeh"} & set(loaded.split())
