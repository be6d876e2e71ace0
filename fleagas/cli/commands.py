"""What each command does."""

import logging
import re
import shlex
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

import fleagas
from fleagas import checks
from fleagas.cli.progress import progress, summary
from fleagas.files import atomic, results, scenarios
from fleagas.files.angles import parse_angle
from fleagas.files.text import read_number, read_value
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe
from fleagas.runs.checkpoints import Checkpoint
from fleagas.runs.sweep import MAX_POINTS, Grid, run_with_theory

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Options:
    workers: int | None
    scheduler: str | None
    resume: bool
    overwrite: bool
    quiet: bool


def recipe_from(
    source: str,
    changes: list[str] | None,
    resume: bool = False,
    realizations: str | None = None,
    target_error: float | None = None,
    timeout: float | None = None,
    seed: int | None = None,
    rule: str | None = None,
) -> Recipe:
    """The source with the flags applied. A count or an error in the flags replaces both of the source's."""
    path = Path(source)
    if _is_result(source):
        recipe = results.read_recipe(path)
        recipe = replace(recipe, realizations=None) if resume else recipe
    elif source in PRESETS and not path.is_file():
        recipe = Recipe(PRESETS[source].scenario)
    elif path.exists() or path.suffix:
        recipe = scenarios.load(path)
    else:
        raise ValueError(
            f"{source} is neither a file nor a named figure: {scenarios.suggestion(source, PRESETS)}"
        )

    if realizations is not None or target_error is not None:
        recipe = replace(recipe, realizations=None, target_error=None)
    flags = {
        "realizations": realizations,
        "target_error": target_error,
        "timeout": timeout,
        "seed": seed,
        "rule": rule,
    }
    typed = {key: read_value(text) for key, text in _assignments("--set", changes or []).items()}
    return scenarios.changed(
        recipe, typed | {key: value for key, value in flags.items() if value is not None}
    )


def run(source: str, recipe: Recipe, output: Path | None, options: Options) -> bool:
    """Whether the run reached its goal."""
    stored = Path(source) if options.resume and _is_result(source) else None
    output = _output(output or stored, source, ".nc")
    # Not NAME.nc for NAME.csv, or --overwrite would reach a result that nobody named.
    path = output.with_name(f"{output.name}.nc") if output.suffix.lower() == ".csv" else output
    previous = stored or (path if options.resume and path.exists() else None)
    in_place = previous is not None and path.exists() and previous.samefile(path)
    may_replace = in_place or options.overwrite
    if path.is_file() and not may_replace:
        raise ValueError(f"{path} already exists: add --resume or --overwrite, or choose another --output")
    checkpoint = Checkpoint(path, previous, may_replace)
    atomic.check_writable(output, may_replace)

    advice = f"Continue with: fleagas run {shlex.quote(str(path))} --resume"
    if output != path:
        advice += f" -o {shlex.quote(str(output))}"
    try:
        with _running(options) as client, progress(path.name, options.quiet) as watch:
            result = run_with_theory(recipe, options.workers, client, checkpoint, watch=watch)
    except (KeyboardInterrupt, OSError):
        _say(f"Stopped. {advice}" if checkpoint.holds_run else "Stopped before anything was saved.")
        raise
    if output != path:
        results.save(output, result, overwrite=may_replace)

    _say(f"Wrote {' and '.join(map(str, dict.fromkeys([output, path])))}: {_outcome(result)}", options.quiet)
    if _out_of_time(result):
        _say(advice, options.quiet)
        return False
    preset = PRESETS.get(source)
    quantity = f" --quantity {preset.quantity}" if preset and preset.quantity in result else ""
    _say(f"Draw it with: fleagas plot {shlex.quote(str(path))}{quantity}", options.quiet)
    return True


def predict(source: str, recipe: Recipe, output: Path | None, overwrite: bool, quiet: bool) -> None:
    output = _output(output, source, "-theory.nc")
    atomic.check_writable(output, overwrite)
    results.save(output, theory=fleagas.predict(recipe.scenario), overwrite=overwrite)
    _say(f"Wrote {output}", quiet)


def sweep(source: str, recipe: Recipe, vary: list[str], output: Path | None, options: Options) -> bool:
    """Whether every point reached its goal."""
    output = _output(output, source, "-sweep.nc")
    folder = output.with_name(f"{output.stem}-points")
    if folder.is_dir() and any(folder.iterdir()) and not (options.resume or options.overwrite):
        raise ValueError(f"{folder} already exists: add --resume or --overwrite, or choose another --output")
    replace_output = options.overwrite or (options.resume and folder.is_dir())
    atomic.check_writable(output, replace_output)
    grid = Grid.of(recipe, {key: _values(key, text) for key, text in _assignments("--vary", vary).items()})
    folder.mkdir(exist_ok=True)
    late: list[bool] = []

    def run_point(name: str, point: Recipe) -> xr.Dataset:
        path, title = folder / f"{name}.nc", f"{len(late) + 1}/{len(grid.points)} {name}"
        checkpoint = (
            Checkpoint.continuing(path) if options.resume else Checkpoint(path, None, options.overwrite)
        )
        with progress(title, options.quiet) as watch:
            result = run_with_theory(point, options.workers, client, checkpoint, watch=watch)
        late.append(_out_of_time(result))
        _say(f"{title}: {_outcome(result)}", options.quiet)
        return result

    try:
        with _running(options) as client:
            result = grid.run(run_point)
    except (KeyboardInterrupt, OSError):
        _say("Stopped. Continue with the same command and --resume")
        raise
    finally:
        if not any(folder.iterdir()):
            folder.rmdir()
    results.save(output, result, overwrite=replace_output)
    _say(f"Wrote {output}", options.quiet)
    return not any(late)


def plot(path: Path, quantity: str | None, output: Path | None, overwrite: bool, quiet: bool) -> None:
    from fleagas.charts import notebook, panels, paper

    shown = panels.opened([path])
    output = output or Path(f"{path.stem}.pdf")
    ending = checks.choice(f"the ending of {output.name}", output.suffix.lower(), (*paper.SUFFIXES, ".html"))
    atomic.check_writable(output, overwrite)
    if ending == ".html":
        content = notebook.page(shown, quantity, title=path.stem)
    else:
        content = paper.render(paper.for_a_journal(panels.panels(shown, quantity)), ending)
    atomic.write(output, content, overwrite)
    _say(f"Wrote {output}", quiet)


def _is_result(source: str) -> bool:
    return source.lower().endswith(results.SUFFIXES)


def _output(given: Path | None, source: str, ending: str) -> Path:
    output = given or Path(Path(source).stem + ending)
    checks.choice(f"the ending of {output.name}", output.suffix.lower(), results.SUFFIXES)
    return output


def _assignments(flag: str, texts: list[str]) -> dict[str, str]:
    assignments = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise checks.refusal(flag, text, "KEY=VALUE, such as delta=2")
        if key in assignments:
            raise ValueError(f"{flag} {key} is given twice: keep one")
        assignments[key] = value
    return assignments


def _values(key: str, text: str) -> list[Any]:
    if ":" not in text:
        listed = read_value(f"[{text}]")
        return listed if isinstance(listed, list) else [read_value(item) for item in text.split(",")]
    parts = text.split(":")
    ends = [parse_angle(end) if key.endswith("theta") else read_number(key, end) for end in parts[:2]]
    if len(parts) != 3 or any(isinstance(end, str) for end in ends):
        raise checks.refusal(f"the range of {key}", text, "start:stop:count, such as 1.5:3:4")
    start, stop = (checks.number(f"each end of the range of {key}", end, -1e15, 1e15) for end in ends)
    count = checks.whole_number(f"the count of {key}", read_number(key, parts[2]), 2, MAX_POINTS)
    values = np.linspace(start, stop, count).tolist()
    # Rounded so that 1.1:1.5:5 holds 1.2, which .sel() finds, and not 1.2000000000000002.
    return values if re.search("[a-zπ°]", text) else [float(f"{value:.15g}") for value in values]


@contextmanager
def _running(options: Options) -> Iterator["Client | None"]:
    """Connected to the cluster, if any, with plain warnings, and with a batch queue's SIGTERM as Ctrl-C."""
    with ExitStack() as stack:
        usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, usual)
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_, **__: _say(f"Warning: {message}")
        client = stack.enter_context(_connect(options.scheduler)) if options.scheduler else None
        if client and not client.nthreads():
            _say("The cluster has no workers yet. Waiting for one.", options.quiet)
        yield client


@contextmanager
def _connect(address: str) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError:
        raise checks.refusal("--scheduler", address, "an address such as tcp://127.0.0.1:8786") from None
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}") from error
    # Dask logs a traceback for each broken connection. What ends a run also arrives as an exception.
    logging.disable(logging.ERROR)
    try:
        with client:
            yield client
    finally:
        logging.disable(logging.NOTSET)


def _outcome(result: xr.Dataset) -> str:
    limit = {"realizations": "count", "target_error": "target error", "timeout": "timeout"}[result.stopped_by]
    return f"{summary(result.realizations, result.relative_error)}, stopped at the {limit}"


def _out_of_time(result: xr.Dataset) -> bool:
    return result.stopped_by == "timeout" and bool(
        result.attrs.keys() & {"target_realizations", "target_error"}
    )


def _say(message: str, quiet: bool = False) -> None:
    if not quiet:
        print(message, file=sys.stderr)
