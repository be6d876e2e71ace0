import os
import socket
import subprocess

import pytest

from dashboards.server.options import ServerOptions
from dashboards.work.limits import Limits
from drivers.serving import ROOT, Server


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if not k.startswith("FLEAGAS_")})
    return os.environ


def test_defaults_are_loopback_and_no_secret():
    assert ServerOptions.read([]) == ServerOptions(5006, "127.0.0.1", "", frozenset(), "")


def test_flags_go_before_the_environment(environment):
    environment |= {"FLEAGAS_PORT": "80", "FLEAGAS_ADDRESS": "0.0.0.0"}
    assert (ServerOptions.read([]).port, ServerOptions.read([]).address) == (80, "0.0.0.0")
    flagged = ServerOptions.read(["--port", "0", "--address", "::1"])
    assert (flagged.port, flagged.address) == (0, "::1")


def test_values_are_read_as_people_write_them(environment):
    environment |= {
        "FLEAGAS_PREFIX": "physics/fleagas/",
        "FLEAGAS_ORIGINS": "https://Lab.example.org/, lab:8080,lab.example.org:443",
        "FLEAGAS_PASSWORD": "two wörds",
        "FLEAGAS_MAX_VISITORS": " 5 ",
        "FLEAGAS_MAX_SECONDS": "",
    }
    options = ServerOptions.read([])
    assert options.prefix == "/physics/fleagas"
    assert options.origins == {"lab.example.org", "lab:8080"}
    assert options.password == "two wörds"
    assert "wörds" not in repr(options)
    assert Limits.from_environment() == Limits(max_visitors=5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "http"),
        ("PORT", "65536"),
        ("PREFIX", "/a(b"),
        ("PREFIX", "/../x"),
        ("ORIGINS", "*"),
        ("ORIGINS", "https://lab.example.org/fleagas"),
        ("PASSWORD", " "),
        ("WORKERS", "0"),
        ("WORKERS", "5000"),
        ("MAX_VISITORS", "-1"),
        ("MAX_PARTICLES", "many"),
        ("MAX_SECONDS", "1.5"),
    ],
)
def test_a_bad_value_is_refused_by_name(environment, name, value):
    environment[f"FLEAGAS_{name}"] = value
    with pytest.raises(ValueError, match=f"^FLEAGAS_{name} must be"):
        ServerOptions.read([]), Limits.from_environment()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_variables_is_read_as_people_save_it(environment, tmp_path, encoding):
    lines = [
        "FLEAGAS_PASSWORD='$ec #ret' # ours",
        "# FLEAGAS_PORT=1",
        'export FLEAGAS_PREFIX = "/lab"',
        "FLEAGAS_WORKERS=3  # of four",
        "FLEAGAS_ADDRESS=::1",
        "PATH=nowhere",
    ]
    (tmp_path / ".env").write_bytes("\r\n".join(lines).encode(encoding))
    environment["FLEAGAS_ADDRESS"] = "0.0.0.0"
    options = ServerOptions.read(["--env-file", str(tmp_path / ".env")])
    assert options == ServerOptions(5006, "0.0.0.0", "/lab", frozenset(), "$ec #ret")
    assert (Limits.from_environment().workers, environment["PATH"] == "nowhere") == (3, False)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("'abc'# c", "abc"),
        ('"abc"#"c"', "abc"),
        ("'abc' # it's ours", "abc"),
        ("abc# c", "abc# c"),
        ("abc # c", "abc"),
        (r"'Let\'s go'", "Let's go"),
        (r"'a\b'", r"a\b"),
        (r'"\"a\" \\ \$"', r'"a" \ $'),
    ],
)
def test_a_password_is_read_as_compose_reads_it(environment, tmp_path, written, meant):
    (tmp_path / ".env").write_text(f"FLEAGAS_PASSWORD={written}\nFLEAGAS_PORT: '81'# ours")
    options = ServerOptions.read(["--env-file", str(tmp_path / ".env")])
    assert (options.password, options.port) == (meant, 81)
    if written[0] in "'\"":
        environment["FLEAGAS_PASSWORD"] = written  # as `docker run --env-file` hands it over
        assert ServerOptions.read([]).password == meant


def test_a_file_of_variables_that_is_missing_or_garbled_stops_the_start(tmp_path):
    arguments = ["--env-file", str(tmp_path / ".env")]
    with pytest.raises(ValueError, match=r"cannot read .*No such file"):
        ServerOptions.read(arguments)
    (tmp_path / ".env").write_text("FLEAGAS_PASSWORD secret")
    with pytest.raises(ValueError, match=r"line 1 .* NAME=value"):
        ServerOptions.read(arguments)
    (tmp_path / ".env").write_text("FLEAGAS_PASSWORD='secret")
    with pytest.raises(ValueError, match=r"line 1 .* closing quote"):
        ServerOptions.read(arguments)


def refusal(*arguments):
    ended = subprocess.run(
        [*Server.command, *arguments], cwd=ROOT, capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == 1
    [line] = ended.stderr.splitlines()
    return line


def test_the_command_refuses_a_bad_flag_in_one_line():
    assert (
        refusal("--port", "x") == "fleagas-dashboard: --port must be a whole number from 0 to 65,535, not 'x'"
    )


def test_the_command_says_that_its_port_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"cannot listen on 127.0.0.1, port {port}" in refusal("--port", str(port))


def test_the_docs_list_every_variable():
    table = (ROOT / "docs/server.md").read_text()
    for name in (*ServerOptions.__dataclass_fields__, *Limits.__dataclass_fields__):
        assert f"| `FLEAGAS_{name.upper()}` |" in table
