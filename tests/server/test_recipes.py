"""The manual's ways to start a server. No engine runs here, so Docker's part is done as its manual says."""

import os
import re
import shutil
import subprocess
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement

from dashboards.server.options import ServerOptions
from drivers.serving import ROOT

MANUAL = (ROOT / "docs/server.md").read_text()
[DOT_ENV] = re.findall(r"<<'END'\n(.*?)END\n", MANUAL.replace("choose-your-own", "$ecret"), re.DOTALL)

# A Python whose pip has wheels only for the commands that match $WHEELS, and whose server prints its flags.
PYTHON = """#!/bin/sh
[ "$2" = venv ] || exit 0
mkdir -p .venv/bin
echo 'case "$*" in $WHEELS) ;; *) exit 1 ;; esac' >.venv/bin/pip
echo 'echo serving "$@"' >.venv/bin/fleagas-dashboard
chmod +x .venv/bin/*
"""


def test_the_password_survives_expansion():
    """Compose expands a .env as the shell does."""
    shell = subprocess.run(["sh", "-c", f'{DOT_ENV}printf %s "$FLEAGAS_PASSWORD"'], capture_output=True)
    assert shell.stdout == b"$ecret"


def test_docker_run_passes_the_password_on(monkeypatch):
    assert set(re.findall(r"docker run (\S+ \S+)", MANUAL)) == {"--env-file .env"}
    monkeypatch.setattr(
        os, "environ", dict(line.split("=", 1) for line in DOT_ENV.splitlines())
    )  # quotes stay
    assert (ServerOptions.read([]).password, ServerOptions.read([]).prefix) == ("$ecret", "/fleagas")


def test_compose_uses_the_image_that_the_offline_recipe_loads():
    dashboard = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]["dashboard"]
    assert re.findall(r"docker save (\S+)", MANUAL) == [dashboard["image"]]
    assert dashboard["pull_policy"] == "never"


def test_nginx_passes_a_host_that_http3_also_has():
    assert re.findall(r"proxy_set_header Host (.*);", MANUAL) == ["$host:$server_port"]


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("wheels", "said", "status"),
    [
        ("*--only-binary :all: -r *", r"^serving --env-file \.env\n$", 0),
        ("*:all: -e .", r"Trying the ranges of pyproject\.toml\.\nserving", 0),
        ("none", r"needs the network, and wheels of numba.*\nTry an older Python", 2),
    ],
)
def test_make_serve_reads_the_file_and_does_without_the_pins_wheels(tmp_path, wheels, said, status):
    for name in ("Makefile", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / ".env").write_text(DOT_ENV)
    (tmp_path / "python").write_text(PYTHON)
    (tmp_path / "python").chmod(0o755)
    environment = {"PATH": os.environ["PATH"], "WHEELS": wheels}
    command = ["make", "--silent", "serve", "PYTHON=./python"]
    ended = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert re.search(said, ended.stdout)
    assert ended.returncode == status


def test_the_pins_are_within_the_ranges_and_the_ranges_leave_out_what_is_known_to_fail():
    """.ci/check-lowest tries the lower bounds themselves."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ranges = map(Requirement, project["dependencies"] + project["optional-dependencies"]["dask"])
    ranges = {one.name: one.specifier for one in ranges}
    files = (ROOT / "requirements.txt").read_text() + (ROOT / "requirements-dask.txt").read_text()
    pins = dict(re.findall(r"(\S+)==(\S+)", files))
    assert [name for name, allowed in ranges.items() if pins[name] not in allowed] == []
    too_old = {"typer": "0.17.0", "panel": "1.9.0", "dask": "2025.1.0"}
    assert [name for name, version in too_old.items() if version in ranges[name]] == []
