"""What each command does."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import fleagas
from fleagas import checks
from fleagas.cli import typed
from fleagas.cli.session import Session
from fleagas.files import atomic, records, results, scenarios, sweeps
from fleagas.files.text import read_number
from fleagas.presets import PRESETS
from fleagas.quantities import ENTANGLEMENT, THEORY
from fleagas.recipe import MAX_FINENESS, Recipe, Role
from fleagas.runs.checkpoints import Checkpoint
from fleagas.runs.merge import merged
from fleagas.runs.pooling import judged
from fleagas.runs.progress import Progress, say, summary
from fleagas.runs.simulate import MIN_COUNT_FOR_ERROR
from fleagas.runs.sweep import Plan, run_beside, theory_if_solved
from fleagas.scenario import Scenario

CLEAR_GAP = 4
"""In units of the largest standard error. Noise rarely makes a larger one, anywhere along a curve."""


@dataclass(frozen=True)
class RunFlags:
    """Those that change no result."""

    workers: str | None
    scheduler: str | None
    resume: bool
    overwrite: bool
    quiet: bool


def run(source: str, recipe: Recipe, output: Path | None, flags: RunFlags) -> bool:
    """Whether the run reached its goal."""
    stored = atomic.as_path(source) if flags.resume and typed.is_result(source) else None
    output = output or stored or Path(f"{Path(source).stem}.nc")
    # Not NAME.nc for NAME.csv, or --overwrite would reach a result that nobody named.
    path = output.with_name(f"{output.name}.nc") if results.is_table(output) else output
    with atomic.exclusive(output), atomic.exclusive(path):
        previous = stored or (path if flags.resume and path.exists() else None)
        in_place = previous is not None and path.exists() and previous.samefile(path)
        may_replace = in_place or flags.overwrite
        if path.is_file() and not may_replace:
            raise ValueError(
                f"{path} already exists: add --resume or --overwrite, or choose another --output"
            )
        checkpoint = Checkpoint(path, previous, may_replace)
        atomic.check_writable(output, may_replace)

        def advice() -> str:
            return _continuation(
                checkpoint, recipe, flags, output if output != path == checkpoint.path else None
            )

        try:
            with Session(flags.scheduler, flags.quiet) as session:
                result = _run(path.name, recipe, checkpoint, session, flags)
                if output != path:
                    results.save(output, result, overwrite=may_replace)
        except (KeyboardInterrupt, OSError):
            say(f"Stopped. {advice()}" if checkpoint.holds_run else "Stopped before anything was saved.")
            raise

    _tell(f"Wrote {' and '.join(map(str, dict.fromkeys([output, path])))}: {_outcome(result)}", flags.quiet)
    if gap := _gap(result):
        _tell(gap, flags.quiet)
    if _out_of_time(result):
        _tell(advice(), flags.quiet)
        return False
    preset = PRESETS.get(source)
    quantity = f" --quantity {preset.quantity}" if preset and preset.quantity in result else ""
    _tell(f"Draw it with: fleagas plot {shlex.quote(str(path))}{quantity}", flags.quiet)
    return True


def compute(
    method: Callable[[Scenario], xr.Dataset],
    source: str,
    changes: list[str] | None,
    output: Path,
    overwrite: bool,
    quiet: bool,
) -> xr.Dataset:
    """Save an exact result."""
    scenario = typed.recipe(source, changes).scenario
    results.is_table(output)
    atomic.check_writable(output, overwrite)
    with Session(None, quiet) as session, session.doing(f"{output.name}: computing the exact result"):
        result = method(scenario)
    results.save(output, result, overwrite=overwrite)
    _tell(f"Wrote {output}", quiet)
    return result


def modes(
    source: str, changes: list[str] | None, x: str, t: str | None, output: Path, overwrite: bool, quiet: bool
) -> None:
    point = read_number("x", x), read_number("t", t)
    compute(lambda scenario: fleagas.modes(scenario, *point), source, changes, output, overwrite, quiet)


def transport(
    source: str, changes: list[str] | None, block: str | None, output: Path, overwrite: bool, quiet: bool
) -> None:
    """Save the coefficients of one block, and print them."""
    from fleagas.charts import naming

    def of_the_block(scenario: Scenario) -> xr.Dataset:
        count = len(scenario.blocks)
        if block is None and count > 1:
            raise ValueError(f"{source} has {count} blocks: add --block left, right, or a number from 1")
        which = (block or "1").strip().lower()
        number = {"left": 1, "right": count}.get(which) or read_number("block", which, whole=True)
        if number not in range(1, count + 1):
            raise checks.Refusal("block", block, "left, right or a whole number", 1, count)
        return fleagas.transport(scenario.model, scenario.blocks[int(number) - 1])

    result = compute(of_the_block, source, changes, output, overwrite, quiet)
    _tell(result.to_dataframe().map(naming.coefficient).to_string(), quiet)
    if "absent" in result.attrs:
        _tell(result.absent, quiet)


def tebd(
    source: str,
    changes: list[str] | None,
    x: str | None,
    bond_dimension: str,
    timeout: str | None,
    output: Path,
    overwrite: bool,
    quiet: bool,
) -> str:
    """Save the quantum chain as far as it comes. Returns what stopped it."""
    scenario = typed.recipe(source, changes).scenario
    positions = None if x is None else typed.numbers("x", x)
    size, seconds = read_number("bond_dimension", bond_dimension, whole=True), read_number("timeout", timeout)
    results.is_table(output)
    atomic.check_writable(output, overwrite)
    with Session(None, quiet):
        result = fleagas.tebd(scenario, positions, size, seconds, progress=not quiet)
        results.save(output, result, overwrite=overwrite)
    _tell(f"Wrote {output}", quiet)
    return result.stopped_by


def sweep(source: str, recipe: Recipe, vary: list[str], output: Path | None, flags: RunFlags) -> bool:
    """Whether every point reached its goal."""
    output = output or Path(f"{Path(source).stem}-sweep.nc")
    with atomic.exclusive(output):
        reached = _sweep(recipe, vary, output, flags)
    _tell(f"Wrote {output}", flags.quiet)
    return reached


def _sweep(recipe: Recipe, vary: list[str], output: Path, flags: RunFlags) -> bool:
    folder = output.with_name(f"{output.stem}-points")
    if any(folder.glob("[!.]*")) and not (flags.resume or flags.overwrite):
        raise ValueError(f"{folder} already exists: add --resume or --overwrite, or choose another --output")
    plan = Plan.of(recipe, typed.values(vary))
    if not results.is_table(output) and flags.resume and output.is_file():
        _unpack_if_merged(output, plan, folder)
    replace_output = flags.overwrite or (flags.resume and folder.is_dir())
    atomic.check_writable(output, replace_output)
    folder.mkdir(exist_ok=True)
    late: list[bool] = []

    def run_point(name: str, point: Recipe) -> xr.Dataset:
        path, title = folder / f"{name}.nc", f"{len(late) + 1}/{len(plan.points)} {name}"
        with atomic.exclusive(path):
            checkpoint = Checkpoint(path, path if flags.resume and path.exists() else None, flags.overwrite)
            result = _run(title, point, checkpoint, session, flags)
        late.append(_out_of_time(result))
        _tell(f"{title}: {_outcome(result)}", flags.quiet)
        return result

    try:
        with Session(flags.scheduler, flags.quiet) as session:
            results.save(output, plan.run(run_point), overwrite=replace_output)
    except (KeyboardInterrupt, OSError):
        say("Stopped. Continue with the same command and --resume")
        raise
    finally:
        if not any(folder.iterdir()):
            folder.rmdir()
    return not any(late)


def merge(sources: list[str], output: Path, overwrite: bool, quiet: bool) -> None:
    as_table = results.is_table(output)
    atomic.check_writable(output, overwrite)
    with atomic.exclusive(output), Session(None, quiet):  # it may be one of the sources
        result, groups = merged(sources)
        content = (
            results.csv_text(result, None).encode()
            if as_table
            else results.netcdf_bytes(result, None, groups)
        )
        atomic.write(output, content, overwrite)
    if "swept" in result.attrs:
        counts = result["realizations_done"]
        held = f"{counts.size:,} points, {int(counts.sum()):,} realizations"
    else:
        held = (
            f"{len(records.streams_of(result)):,} runs, {summary(result.realizations, result.relative_error)}"
        )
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


def _run(title: str, recipe: Recipe, checkpoint: Checkpoint, session: Session, flags: RunFlags) -> xr.Dataset:
    workers = read_number("workers", flags.workers, whole=True)
    uncounted = ", which --timeout does not count" if recipe.timeout else ""
    with session.doing(f"{title}: computing the exact theory{uncounted}. The gas comes next."):
        theory = theory_if_solved(recipe)
    with Progress(not flags.quiet, transient=True) as progress:
        watch = session.heeding_signals(progress.watcher(title))
        return run_beside(theory, recipe, workers, session.client, checkpoint, watch)


def _unpack_if_merged(output: Path, plan: Plan, folder: Path) -> None:
    """Give each point of a merged sweep the file that a sweep continues."""
    try:
        result, _ = results.read(output)
    except ValueError:
        return  # the points are enough to write it again
    if "recipe" not in result or not (result["stopped_by"] == "merged").all():
        return
    files = {}
    for _, point in sweeps.points(result):
        stored = records.recipe_of(point)
        names = [name for name, recipe in plan.points.items() if not scenarios.difference(stored, recipe)]
        if len(names) > 1:  # the sweep is over what else is measured
            names = [
                name for name in names if plan.points[name].options(Role.EXTRA) == stored.options(Role.EXTRA)
            ]
        if len(names) != 1:
            raise ValueError(f"cannot resume {output}: give the source and the --vary of the sweeps in it")
        files[folder / f"{names[0]}.nc"] = point
    for path, point in files.items():
        if path.exists() and not {*records.streams_of(point)} <= {*records.streams_of(results.read(path)[0])}:
            raise ValueError(f"cannot resume {output}: {folder} is of another sweep. Move that folder away")
    folder.mkdir(exist_ok=True)
    for path, point in files.items():
        if not path.exists():
            results.save(path, point)


def _continuation(checkpoint: Checkpoint, recipe: Recipe, flags: RunFlags, table: Path | None) -> str:
    """The command that goes on with a run. It repeats what was asked, where the file could not record it."""
    repeated: dict[str, Any] = {"workers": flags.workers, "scheduler": flags.scheduler}
    if not checkpoint.written:
        repeated = recipe.options(Role.LIMIT, Role.EXTRA) | repeated
    words = ["fleagas", "run", str(checkpoint.path), "--resume", *(["-o", str(table)] if table else [])]
    for name, value in repeated.items():
        flag = "-n" if name == "realizations" else f"--{name.replace('_', '-')}"
        if value:
            words += [flag] if value is True else [flag, str(value).removesuffix(".0")]
    return f"Continue with: {shlex.join(words)}"


def _gap(result: xr.Dataset) -> str:
    """How far the gas is from the theory where they differ most, as a share of the theory's peak."""
    names = [name for name in judged(result) if f"{name}{THEORY}" in result]
    gas, errors, theory = (
        np.ravel([result[f"{name}{ending}"].values for name in names]) for ending in ("", "_err", THEORY)
    )
    peak, noise = (np.nan_to_num(values).max(initial=0) for values in (theory, errors))
    if peak < 1e-9 or result.realizations < MIN_COUNT_FOR_ERROR:
        return ""
    gap, where = max(np.nan_to_num(gas - theory), key=abs), "S" if names[0] in ENTANGLEMENT else "the density"
    if abs(gap) <= CLEAR_GAP * noise:
        return f"In {where}, no gap to the theory stands out from errors of {noise / peak:.1%} of the peak."
    side, fineness = "below" if gap < 0 else "above", result.attrs.get("fineness", 1)
    words = f"In {where}, the gas is up to {abs(gap) / peak:.1%} of the peak {side} the theory."
    if (finer := min(4 * fineness, MAX_FINENESS)) > fineness:
        words += f" The theory is the limit of a fine gas: try a new run with --fineness {finer:g}."
    return words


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
