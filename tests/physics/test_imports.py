"""Imports run one way. Above all the theory and the gas share no code, so that their agreement is a test."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import fleagas

PACKAGE = Path(fleagas.__file__).parent
KERNELS = ("particles", "crossing", "cascade", "measure", "realize")


def imported_by(pattern):
    paths = list(PACKAGE.glob(pattern))
    assert paths
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text()))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import would escape this test"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("pattern", "forbidden"),
    [
        ("**/*.py", ("dashboards", "validation", "benchmarks")),
        ("models/**/*.py", ("fleagas.theory", "fleagas.gas", "fleagas.runs", "fleagas.scenario", "numba")),
        ("theory/*.py", ("fleagas.gas", "fleagas.runs")),
        ("gas/*.py", ("fleagas.theory", "fleagas.runs", "fleagas.models.chain", "fleagas.models.rods")),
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
    assert users <= {"charts/holo.py", "charts/paper.py", "charts/notebook.py"}


@pytest.mark.parametrize(("name", "other"), [("predict", "fleagas.gas"), ("simulate", "fleagas.theory")])
def test_neither_method_loads_the_other(name, other):
    code = f"import sys, fleagas; fleagas.{name}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {other, "panel", "bokeh"} & set(loaded.split())
