"""The `fleagas` command: its flags, help and exit codes.

The work is in `commands`, which is imported only when there is some, so that help comes at once.
"""

import gc
import inspect
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer import Argument, Option

import fleagas
from fleagas.recipe import OPTIONS, Role

FAILED, BAD_INPUT, OUT_OF_TIME, INTERRUPTED = 1, 2, 3, 130

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _path(text: str) -> Path:
    """The shell leaves the ``~`` of ``--output=~/a.nc`` alone."""
    return Path(os.path.expanduser(text))


Source = Annotated[str, Argument(metavar="SOURCE", help="A scenario file, a result file or a named figure.")]
Changes = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario. Repeatable.")
]
Workers = Annotated[str | None, Option(metavar="COUNT", help="Local threads. By default, one a core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]
Output = Annotated[
    Path | None, Option("--output", "-o", parser=_path, metavar="FILE", help="A .nc or .csv file.")
]
Positions = Annotated[
    str | None,
    Option(
        "--x", metavar="VALUES", help="A list a,b,c or a range start:stop:count. By default, the light cones."
    ),
]
Resume = Annotated[bool, Option("--resume", help="Continue or extend the output, if it exists.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the output, if it exists.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]


def _with_flags(*roles: Role) -> Callable[[Any], Any]:
    """In place of a command's ``**options``, give it a flag for each option of a run with these roles."""

    def flag(name: str) -> inspect.Parameter:
        option = OPTIONS[name]
        spellings = ["--realizations", "-n"] if name == "realizations" else []
        declared = Option(
            *spellings, metavar=option.placeholder or None, help=option.help, show_default=False
        )
        kind = Annotated[bool | None, declared] if option.switch else Annotated[str | None, declared]
        return inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=kind)

    def decorate(command: Any) -> Any:
        own = list(inspect.signature(command).parameters.values())[:-1]
        place = [parameter.name for parameter in own].index("changes") + 1
        own[place:place] = [flag(name) for name, option in OPTIONS.items() if option.role in roles]
        command.__signature__ = inspect.Signature(own)
        return command

    return decorate


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fleagas {fleagas.__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Entanglement spreading in the XXZ chain: the flea gas beside the exact theory.

    \b
    Examples:
      fleagas run neel-dimer --realizations 10000
      fleagas plot neel-dimer.nc

    \b
    Exit codes:
      0 done, 1 the disk or the cluster failed, 2 bad input,
      3 the timeout came before the count or the error, 130 interrupted
    """


@app.command()
@_with_flags(*Role)
def run(
    source: Source,
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    output: Output = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Simulate the gas, and save it beside the theory.

    The output is its own checkpoint, so a run that is interrupted or killed can be resumed.

    \b
    Examples:
      fleagas run scenario.toml -n 1e5 --seed 7 -o big.nc
      fleagas run neel --set delta=3 --set theta=pi/3 --target-error 0.001
      fleagas run big.nc --resume
      fleagas run big.nc --resume -n 1e6 --scheduler tcp://127.0.0.1:8786
    """
    from fleagas.cli import commands, typed

    recipe = typed.recipe(source, changes, options, resume)
    flags = commands.RunFlags(workers, scheduler, resume, overwrite, quiet)
    if not commands.run(source, recipe, output, flags):
        raise typer.Exit(OUT_OF_TIME)


@app.command()
@_with_flags(Role.EXTRA)
def predict(
    source: Source,
    changes: Changes = None,
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Compute the exact theory alone.

    \b
    Examples:
      fleagas predict scenario.toml
      fleagas predict neel --set delta=1.5 -o theory.csv
    """
    from fleagas.cli import commands, typed

    method = partial(fleagas.predict, **typed.recipe(source, changes, options).options(Role.EXTRA))
    commands.compute(method, source, changes, output or _named(source, "theory"), overwrite, quiet)


@app.command()
def spacetime(
    source: Source,
    x: Positions = None,
    changes: Changes = None,
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Compute the exact theory over position and time.

    \b
    Examples:
      fleagas spacetime neel-dimer
      fleagas spacetime scenario.toml --x -200:200:401 -o map.nc
    """
    from fleagas.cli import commands, typed

    method = partial(fleagas.spacetime, x=None if x is None else typed.numbers("x", x))
    commands.compute(method, source, changes, output or _named(source, "spacetime"), overwrite, quiet)


@app.command()
def modes(
    source: Source,
    x: Annotated[str, Option("--x", metavar="NUMBER", help="The position.")] = "0",
    t: Annotated[str | None, Option("--t", metavar="NUMBER", help="The time. By default, t_max.")] = None,
    changes: Changes = None,
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Compute the filling, densities, entropy and velocity of every mode at one point.

    \b
    Examples:
      fleagas modes neel-dimer
      fleagas modes scenario.toml --x -20 --t 100 -o modes.csv
    """
    from fleagas.cli import commands

    commands.modes(source, changes, x, t, output or _named(source, "modes"), overwrite, quiet)


@app.command()
def transport(
    source: Source,
    block: Annotated[
        str | None, Option(metavar="WHICH", help="Of several blocks: left, right, or a number from 1.")
    ] = None,
    changes: Changes = None,
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Compute the susceptibilities, Drude weights and diffusion of a steady state.

    \b
    Examples:
      fleagas transport neel --set delta=0.5
      fleagas transport hot-cold --block left -o hot.csv
    """
    from fleagas.cli import commands

    commands.transport(source, changes, block, output or _named(source, "transport"), overwrite, quiet)


@app.command()
def tebd(
    source: Source,
    x: Positions = None,
    bond_dimension: Annotated[
        str, Option(metavar="COUNT", help="Schmidt values kept at a cut. More reach a later time.")
    ] = "128",
    timeout: Annotated[str | None, Option(metavar="SECONDS", help="Stop after this long.")] = None,
    changes: Changes = None,
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Evolve the true quantum chain, at any delta, for a short time.

    Every number is right to 1e-3, and later times are NaN. Ctrl-C and the timeout save what there is.

    \b
    Examples:
      fleagas tebd neel --set t_max=5 --set frames=20
      fleagas tebd neel-dimer --set t_max=3 --x -8:8:17 --bond-dimension 64
    """
    from fleagas.cli import commands

    output = output or _named(source, "tebd")
    stopped_by = commands.tebd(source, changes, x, bond_dimension, timeout, output, overwrite, quiet)
    if code := {"memory": FAILED, "timeout": OUT_OF_TIME, "interrupt": INTERRUPTED}.get(stopped_by):
        raise typer.Exit(code)


@app.command()
def free_fermions(
    source: Source,
    changes: Changes = None,
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Compute the true entanglement of the XX chain, delta = 0.

    \b
    Examples:
      fleagas free-fermions neel-dimer --set delta=0
    """
    from fleagas.cli import commands

    output = output or _named(source, "quantum")
    commands.compute(fleagas.free_fermions, source, changes, output, overwrite, quiet)


@app.command()
@_with_flags(*Role)
def sweep(
    source: Source,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=VALUES", help="A list a,b,c or a range start:stop:count. Repeatable."),
    ],
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    output: Output = None,
    resume: Resume = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
    **options: Any,
) -> None:
    """Run every combination of some parameters.

    The output has a dimension for each key. The folder beside it has a checkpoint for each point.

    \b
    Examples:
      fleagas sweep neel --vary delta=1.5,2,4 -o deltas.nc
      fleagas sweep neel-dimer --vary theta=0:pi/2:7 --vary rule=crossing,cascade
    """
    from fleagas.cli import commands, typed

    recipe = typed.recipe(source, changes, options, resume)
    flags = commands.RunFlags(workers, scheduler, resume, overwrite, quiet)
    if not commands.sweep(source, recipe, vary, output, flags):
        raise typer.Exit(OUT_OF_TIME)


@app.command()
def merge(
    results: Annotated[list[str], Argument(metavar="RESULT...", help=".nc files of runs, sweeps or merges.")],
    output: Output = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Pool runs of one scenario with different seeds.

    \b
    Examples:
      fleagas merge seed-*.nc -o all.nc
      fleagas run all.nc --resume -n 1e6
    """
    from fleagas.cli import commands

    commands.merge(results, output or Path("merged.nc"), overwrite, quiet)


@app.command()
def plot(
    result: Annotated[Path, Argument(metavar="RESULT", help="A .nc file from a command or from the page.")],
    quantity: Annotated[
        str | None, Option(metavar="NAME", help="entanglement, or one variable, such as velocity or energy.")
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", parser=_path, metavar="FILE", help="A .pdf, .svg, .png or .html file."),
    ] = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Draw a result: one journal column wide, or as an interactive page.

    \b
    Examples:
      fleagas plot big.nc
      fleagas plot big.nc --quantity velocity -o velocities.svg
      fleagas plot grid.nc -o grid.html
    """
    from fleagas.cli import commands

    commands.plot(result, quantity, output, overwrite, quiet)


@app.command()
def figures(
    name: Annotated[str | None, Argument(metavar="NAME", help="Print this one as a scenario file.")] = None,
) -> None:
    """List the named figures, or print one as a scenario file to edit.

    \b
    Examples:
      fleagas figures neel-dimer > mine.toml
    """
    from fleagas.presets import PRESETS

    if name is None:
        text = "".join(f"{name:20} {preset.title}\n" for name, preset in PRESETS.items())
    else:
        from fleagas.cli import typed

        text = typed.figure_file(name)
    encoding = sys.stdout.encoding  # a pipe on Windows has no Greek letters
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)


def _named(source: str, kind: str) -> Path:
    return Path(f"{Path(source).stem}-{kind}.nc")


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(100_000)  # or a fifth of the imports' time goes into collections that find nothing
    try:
        app(arguments, prog_name="fleagas")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            os._exit(INTERRUPTED)  # Python would wait for threads that are compiling, or deep in a kernel
        raise
    except FileExistsError as error:
        _fail(f"{error}: choose another --output, or add --overwrite", BAD_INPUT)
    except ValueError as error:
        _fail(str(error), BAD_INPUT)
    except OSError as error:
        mistake = isinstance(
            error,
            BlockingIOError | FileNotFoundError | NotADirectoryError | IsADirectoryError | PermissionError,
        )
        subject = f"{error.filename}: " if error.filename else ""
        _fail(f"{subject}{error.strerror or error}", BAD_INPUT if mistake else FAILED)
    finally:
        _drop_unprinted_messages()


def _drop_unprinted_messages() -> None:
    """Python would try them once more on its way out, and change the exit code to 120."""
    try:
        sys.stderr.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())
    except AttributeError:
        pass  # it was closed from the start


def _fail(message: str, code: int) -> NoReturn:
    printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    with suppress(OSError, AttributeError):
        sys.stderr.write(f"Error: {printable}\n")
    sys.exit(code)
