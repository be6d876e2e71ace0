"""What each command does."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import xarray as xr

from fleagas import checks
from fleagas.cli import typed
from fleagas.cli.session import Session
from fleagas.files import atomic, results, scenarios
from fleagas.files.text import read_number
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe
from fleagas.runs import stacks
from fleagas.runs.checkpoints import Checkpoint
from fleagas.runs.merge import merged
from fleagas.runs.pooling import runs_of
from fleagas.runs.progress import Progress, say, summary
from fleagas.runs.sweep import Grid, run_with_theory
from fleagas.scenario import Scenario


@dataclass(frozen=True)
class Options:
    workers: str | None
    scheduler: str | None
    resume: bool
    overwrite: bool
    quiet: bool


def run(source: str, recipe: Recipe, output: Path | None, options: Options) -> bool:
    """Whether the run reached its goal."""
    stored = atomic.as_path(source) if options.resume and typed.is_result(source) else None
    output = output or stored or Path(f"{Path(source).stem}.nc")
    # Not NAME.nc for NAME.csv, or --overwrite would reach a result that nobody named.
    path = output.with_name(f"{output.name}.nc") if results.is_table(output) else output
    previous = stored or (path if options.resume and path.exists() else None)
    in_place = previous is not None and path.exists() and previous.samefile(path)
    may_replace = in_place or options.overwrite
    if path.is_file() and not may_replace:
        raise ValueError(f"{path} already exists: add --resume or --overwrite, or choose another --output")
    checkpoint = Checkpoint(path, previous, may_replace)
    atomic.check_writable(output, may_replace)

    def advice() -> str:
        table = f" -o {shlex.quote(str(output))}" if output != path == checkpoint.path else ""
        return f"Continue with: fleagas run {shlex.quote(str(checkpoint.path))} --resume{table}"

    try:
        with Session(options.scheduler, options.quiet) as session:
            result = _run(path.name, recipe, checkpoint, session, options)
            if output != path:
                results.save(output, result, overwrite=may_replace)
    except (KeyboardInterrupt, OSError):
        say(f"Stopped. {advice()}" if checkpoint.holds_run else "Stopped before anything was saved.")
        raise

    _tell(f"Wrote {' and '.join(map(str, dict.fromkeys([output, path])))}: {_outcome(result)}", options.quiet)
    if _out_of_time(result):
        _tell(advice(), options.quiet)
        return False
    preset = PRESETS.get(source)
    quantity = f" --quantity {preset.quantity}" if preset and preset.quantity in result else ""
    _tell(f"Draw it with: fleagas plot {shlex.quote(str(path))}{quantity}", options.quiet)
    return True


def compute(
    method: Callable[[Scenario], xr.Dataset],
    source: str,
    changes: list[str] | None,
    output: Path,
    overwrite: bool,
    quiet: bool,
) -> None:
    """Save an exact result."""
    scenario = typed.recipe(source, changes).scenario
    results.is_table(output)
    atomic.check_writable(output, overwrite)
    results.save(output, method(scenario), overwrite=overwrite)
    _tell(f"Wrote {output}", quiet)


def sweep(source: str, recipe: Recipe, vary: list[str], output: Path | None, options: Options) -> bool:
    """Whether every point reached its goal."""
    output = output or Path(f"{Path(source).stem}-sweep.nc")
    folder = output.with_name(f"{output.stem}-points")
    if folder.is_dir() and any(folder.iterdir()) and not (options.resume or options.overwrite):
        raise ValueError(f"{folder} already exists: add --resume or --overwrite, or choose another --output")
    grid = Grid.of(recipe, typed.values(vary))
    if not results.is_table(output) and options.resume and output.is_file():
        _unpack_if_merged(output, grid, folder)
    replace_output = options.overwrite or (options.resume and folder.is_dir())
    atomic.check_writable(output, replace_output)
    folder.mkdir(exist_ok=True)
    late: list[bool] = []

    def run_point(name: str, point: Recipe) -> xr.Dataset:
        path, title = folder / f"{name}.nc", f"{len(late) + 1}/{len(grid.points)} {name}"
        checkpoint = (
            Checkpoint.continuing(path) if options.resume else Checkpoint(path, None, options.overwrite)
        )
        result = _run(title, point, checkpoint, session, options)
        late.append(_out_of_time(result))
        _tell(f"{title}: {_outcome(result)}", options.quiet)
        return result

    try:
        with Session(options.scheduler, options.quiet) as session:
            results.save(output, grid.run(run_point), overwrite=replace_output)
    except (KeyboardInterrupt, OSError):
        say("Stopped. Continue with the same command and --resume")
        raise
    finally:
        if not any(folder.iterdir()):
            folder.rmdir()
    _tell(f"Wrote {output}", options.quiet)
    return not any(late)


def merge(sources: list[str], output: Path, overwrite: bool, quiet: bool) -> None:
    as_table = results.is_table(output)
    atomic.check_writable(output, overwrite)
    result, groups = merged(sources)
    content = (
        results.csv_text(result, None).encode() if as_table else results.netcdf_bytes(result, None, groups)
    )
    atomic.write(output, content, overwrite)
    if "swept" in result.attrs:
        counts = result["realizations_done"]
        held = f"{counts.size:,} points, {int(counts.sum()):,} realizations"
    else:
        held = f"{len(runs_of(result)):,} runs, {summary(result.realizations, result.relative_error)}"
    _tell(f"Wrote {output}: {held}", quiet)


def plot(path: Path, quantity: str | None, output: Path | None, overwrite: bool, quiet: bool) -> None:
    from fleagas.charts import document, panels, paper

    shown = panels.opened([path])
    output = output or Path(f"{path.stem}.pdf")
    ending = checks.choice(f"the ending of {output.name}", output.suffix.lower(), (*paper.SUFFIXES, ".html"))
    atomic.check_writable(output, overwrite)
    if ending == ".html":
        with Progress(not quiet, transient=True) as progress:
            content = document.page(shown, quantity, path.stem, partial(progress.report, output.name))
    else:
        content = paper.render(paper.for_a_journal(panels.panels(shown, quantity)), ending)
    atomic.write(output, content, overwrite)
    _tell(f"Wrote {output}", quiet)


def _run(
    title: str, recipe: Recipe, checkpoint: Checkpoint, session: Session, options: Options
) -> xr.Dataset:
    workers = read_number("workers", options.workers, whole=True)
    with Progress(not options.quiet, transient=True) as progress:
        watch = session.heeding_signals(progress.watcher(title))
        return run_with_theory(recipe, workers, session.client, checkpoint, watch)


def _unpack_if_merged(output: Path, grid: Grid, folder: Path) -> None:
    """Give each point of a merged sweep the file that a sweep continues."""
    try:
        result, _ = results.read(output)
    except ValueError:
        return  # the points are enough to write it again
    if "recipe" not in result or not (result["stopped_by"] == "merged").all():
        return
    files = {}
    for _, point in stacks.points(result):
        stored = results.recipe_of(point)
        names = [name for name, recipe in grid.points.items() if not scenarios.difference(stored, recipe)]
        if len(names) != 1:
            raise ValueError(f"cannot resume {output}: give the source and the --vary of the sweeps in it")
        files[folder / f"{names[0]}.nc"] = point
    for path, point in files.items():
        if path.exists() and not {*runs_of(point)} <= {*runs_of(results.read(path)[0])}:
            raise ValueError(f"cannot resume {output}: {folder} is of another sweep. Move that folder away")
    folder.mkdir(exist_ok=True)
    for path, point in files.items():
        if not path.exists():
            results.save(path, point)


def _outcome(result: xr.Dataset) -> str:
    limit = {"realizations": "count", "target_error": "target error", "timeout": "timeout"}[result.stopped_by]
    return f"{summary(result.realizations, result.relative_error)}, stopped at the {limit}"


def _out_of_time(result: xr.Dataset) -> bool:
    return result.stopped_by == "timeout" and bool(
        result.attrs.keys() & {"target_realizations", "target_error"}
    )


def _tell(message: str, quiet: bool) -> None:
    if not quiet:
        say(message)
