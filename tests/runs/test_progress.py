"""When `simulate` and `sweep` show their progress, and how."""

import sys
from types import SimpleNamespace

import pytest

import fleagas as fg
from fleagas.runs import progress


def kernel(**metadata):
    return SimpleNamespace(kernel=None, get_parent=lambda: {"metadata": metadata})


@pytest.mark.parametrize(
    ("wanted", "terminal", "lasted", "shown"),
    [
        (None, True, True, True),
        (None, True, False, False),
        (None, False, True, False),
        (False, True, True, False),
        (True, True, False, True),
        (True, False, False, True),
    ],
)
def test_when_it_shows(capsys, monkeypatch, scenario, wanted, terminal, lasted, shown):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0 if lasted else 1e9)
    fg.simulate(scenario, 3, progress=wanted)
    out, err = capsys.readouterr()
    assert out == ""
    assert "Flea gas: 3 realizations, error" in err if shown else err == ""
    assert ("━" in err) == (shown and terminal)


def test_a_notebook_gets_one_bar_for_a_whole_sweep(capsys, monkeypatch, scenario):
    ipython, bars, states = pytest.importorskip("IPython"), [], []

    def display(forms, **_):
        bars.append(forms)
        return SimpleNamespace(update=lambda forms, raw: states.append(forms["text/html"]))

    monkeypatch.setattr(ipython, "get_ipython", lambda: kernel(cellId="a"))
    monkeypatch.setattr("IPython.display.display", display)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "BAR_SECONDS", 0)
    fg.sweep(scenario, {"seed": [1, 2]}, realizations=3)
    assert len(bars) == 1
    assert states[-2].startswith('2/2 seed=2<progress value="0.5000"')
    assert states[-1].startswith('2/2 seed=2<progress value="1.0000"')
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("screen", ["Qt console", "classic Windows console", "dumb terminal"])
def test_a_screen_without_escape_codes_gets_one_plain_line(capsys, monkeypatch, scenario, screen):
    monkeypatch.setenv("TERM", "dumb" if screen == "dumb terminal" else "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: screen != "Qt console")
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: "Windows" in screen)
    if screen == "Qt console":
        monkeypatch.setattr("IPython.get_ipython", kernel)
    monkeypatch.setattr(progress, "BAR_SECONDS", 0)
    fg.simulate(scenario, 3, progress=True)
    text = "".join(capsys.readouterr())
    first, *_, last = text.split("\r")
    assert "preparing" in first
    assert last.startswith("Flea gas: 3 realizations, error")
    assert text.count("\n") == 1
    assert text.isascii()
    assert "\x1b" not in text


def test_only_a_switch_is_taken(scenario):
    with pytest.raises(ValueError, match="progress must be True, False or None, not 'no'"):
        fg.simulate(scenario, 1, progress="no")
