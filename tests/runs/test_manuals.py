"""The manuals' code runs, and they name all that is public."""

import re
import tomllib
from pathlib import Path

import pytest
import typer
import xarray as xr

import fleagas as fg
from fleagas.cli import app
from fleagas.files import results, scenarios
from fleagas.scenario import KINDS

ROOT = Path(__file__).parents[2]


def manual(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", manual(name), re.DOTALL)


def unmentioned(names, text):
    return [name for name in names if not re.search(rf"`(fleagas )?{name}\b", text)]


def test_the_code_of_the_library_manual_runs(folder):
    names = {}
    exec("\n".join(blocks("library.md", "python")), names)
    last = xr.load_dataset("junction.nc").sel(t=60)
    assert last.entropy_a1 == pytest.approx(float(last.entropy_a1_theory), rel=0.15)
    assert names["precise"].stopped_by == "target_error"
    assert names["grid"].entropy_a1.dims == ("delta", "theta", "t")


def test_the_code_of_the_plots_manual_runs(folder):
    exec("\n".join(blocks("plots.md", "python")), {})
    assert Path("mine.pdf").read_bytes().startswith(b"%PDF")


def test_the_code_of_the_quantum_chain_manual_runs():
    names = {}
    exec("\n".join(blocks("quantum-chain.md", "python")), names)
    assert names["true"].stopped_by == "t_max"


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(path):
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(
            r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"


def test_the_code_of_the_bose_gas_manual_runs():
    names = {}
    exec("\n".join(blocks("bose-gas.md", "python")), names)
    assert names["gas"].density.dims == names["theory"].density.dims == ("t", "x")


def test_every_public_name_exists_and_is_described():
    assert [getattr(fg, name).__name__ for name in fg.__all__] == fg.__all__
    assert unmentioned(fg.__all__, manual("library.md")) == []


def test_every_command_and_flag_is_described():
    commands = typer.main.get_command(app).commands
    flags = {flag for c in commands.values() for option in c.params for flag in option.opts if flag[0] == "-"}
    assert unmentioned([*commands, *flags], manual("command-line.md")) == []


def test_every_kind_variable_and_attribute_is_described(gas):
    (example,) = blocks("formats.md", "toml")
    assert scenarios.loads(example.encode()).realizations == 10_000
    variables = {name.removesuffix("_err") for name in gas.variables}
    assert unmentioned([*KINDS, *variables, *results.joined(gas, None).attrs], manual("formats.md")) == []


def test_the_citation_is_of_this_release():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert f"\nversion: {fg.__version__}\nlicense: {project['license']}\n" in citation
