"""What a cloud's theory gives, frame by frame and for as long as it passes its own checks."""

import math
import time
from collections.abc import Generator, Iterator
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from fleagas import results, trapped
from fleagas.arrays import FloatArray
from fleagas.cache import one_blas_thread
from fleagas.scenario import Scenario
from fleagas.stop import NEVER, Stop
from fleagas.theory.trap.flow import Moment
from fleagas.theory.trap.mesh import Curves, Field, read

SIZES = (64, 96, 144, 216)
"""Of the meshes. Two are followed at a time, and the finer gives the result."""
AGREEMENT = 0.012
"""How far the two may differ, as a share of a quantity's peak. The finer is off by less than half of that."""
ATOMS_LOST = 0.003
CHECKS_PER_PERIOD = 12
"""Between distant frames too: two meshes that have both lost the threads may come to agree again."""
PAUSE = 0.1
"""The seconds of work between two results that grow."""

_SOLVED = WeakValueDictionary[Scenario, xr.Dataset]()
"""What has grown in full, for as long as anything holds it."""


class Frame(NamedTuple):
    moment: Moment
    values: dict[str, FloatArray]
    """On the axes of a result."""


def frames(scenario: Scenario, stop: Stop = NEVER) -> Iterator[Frame | None]:
    """The frames in turn, and None after each step of the work.

    The filling winds into ever thinner threads, so the frames may end before `t_max`.
    """
    start, axes, shown = trapped.start(scenario), trapped.axes(scenario), results.times(scenario)

    def reach(t: float, moment: Moment) -> Generator[None, None, Frame]:
        while moment.t < t:
            stop.check()
            with one_blas_thread:
                moment = moment.towards(t)
            yield None
        with one_blas_thread:
            return Frame(moment, _binned(moment, axes))

    sizes, peaks = iter(SIZES), dict.fromkeys(trapped.QUANTITIES, 0.0)
    moments = [Moment.first(start, scenario.trap, next(sizes)) for _ in range(2)]
    between = math.ceil(scenario.trap * shown[1] * CHECKS_PER_PERIOD / (2 * math.pi)) or 1
    for t, due in _checks(shown, between):
        coarse = yield from reach(t, moments[0])
        fine = yield from reach(t, moments[1])
        while not (_agree(coarse, fine, peaks) and abs(fine.moment.atoms / start.atoms - 1) <= ATOMS_LOST):
            if (size := next(sizes, None)) is None:
                return
            coarse = fine
            fine = yield from reach(t, Moment.first(start, scenario.trap, size))
        moments, peaks = [coarse.moment, fine.moment], _peaks(fine, peaks)
        if due:
            yield fine


def _peaks(frame: Frame, earlier: dict[str, float]) -> dict[str, float]:
    return {name: max(peak, np.abs(frame.values[name]).max()) for name, peak in earlier.items()}


def _agree(coarse: Frame, fine: Frame, earlier_peaks: dict[str, float]) -> bool:
    peaks = _peaks(fine, earlier_peaks)
    least_current = math.sqrt(peaks["density"] * peaks["energy"]) / 4  # a cloud at rest has none
    peaks["particle_current"] = max(peaks["particle_current"], least_current)
    gaps = {name: np.abs(fine.values[name] - coarse.values[name]).max() for name in peaks}
    return all(gaps[name] <= AGREEMENT * peaks[name] for name in peaks)


def _checks(shown: FloatArray, between: int) -> Iterator[tuple[float, bool]]:
    """The times of the checks, each with whether it is that of a frame."""
    yield 0.0, True
    for last, t in zip(shown[:-1].tolist(), shown[1:].tolist(), strict=True):
        yield from ((last + (t - last) * k / between, False) for k in range(1, between))
        yield t, True


def _dataset(
    scenario: Scenario, found: list[dict[str, FloatArray]], x: FloatArray | None = None
) -> xr.Dataset:
    """The values of the first frames, with NaN for the others."""
    axes = trapped.axes(scenario) | ({} if x is None else {"x": x})
    values = {}
    for name in trapped.PROFILES if x is not None else trapped.QUANTITIES:
        values[name] = np.full([len(axes[axis]) for axis in trapped.axes_of(name)], np.nan)
        for row, frame in zip(values[name], found, strict=False):
            row[:] = frame[name]
    return trapped.dataset(scenario, values, axes, method="theory")


def _finished(
    scenario: Scenario, found: list[dict[str, FloatArray]], x: FloatArray | None = None
) -> xr.Dataset:
    result = _dataset(scenario, found, x)
    if len(found) <= scenario.frames:
        result.attrs["trusted_until"] = result["t"].values[len(found) - 1] if found else math.nan
    return result


def solve(scenario: Scenario, stop: Stop = NEVER, x: FloatArray | None = None) -> xr.Dataset:
    """Means over the bins of a result or, if given, the profiles at `x`."""
    if x is None and (known := _SOLVED.get(scenario)) is not None:
        return known.copy(deep=True)
    found = [
        frame.values if x is None else _named(trapped.PROFILES, tuple(_profiles(frame.moment).at(x)))
        for frame in frames(scenario, stop)
        if frame
    ]
    return _finished(scenario, found, x)


def growing(scenario: Scenario, stop: Stop) -> Generator[xr.Dataset | None, None, xr.Dataset]:
    """Ever more of what `solve` gives, and at last all of it. It pauses with None while it has no news."""
    found, given, due = [], 0, 0.0
    for frame in frames(scenario, stop):
        if frame:
            found.append(frame.values)
        if time.monotonic() > due:
            yield _dataset(scenario, found) if len(found) > given else None
            given, due = len(found), time.monotonic() + PAUSE
    whole = _SOLVED[scenario] = _finished(scenario, found)
    return whole


def _profiles(moment: Moment) -> Curves:
    """The quantities of `trapped.PROFILES`, along the mesh."""
    mesh = moment.mesh
    rapidity = mesh.across + mesh.shear * mesh.x[:, None]
    carried = (np.ones_like(rapidity), rapidity**2 / 2, rapidity + moment.dressed[1])
    return Curves(mesh.length, 2 * mesh.width * np.mean(moment.density * np.array(carried), axis=2))


def _spectrum(moment: Moment) -> Curves:
    """∫ρ dx, along the part of each line of equal λ that lies in the mesh."""
    mesh = moment.mesh
    edge, middles = mesh.width + abs(mesh.shear) * mesh.length, mesh.x / mesh.length
    rapidity = edge * middles[:, None]
    ends = (rapidity + np.array([-mesh.width, mesh.width])) / (mesh.shear or 1e-300)
    first, last = ends.clip(-mesh.length, mesh.length).T[..., None]
    x = (first + last) / 2 + middles * (last - first) / 2
    density = read(Field.of(mesh, moment.density), x.ravel(), np.repeat(rapidity, mesh.size)).reshape(x.shape)
    return Curves(edge, np.mean(density * np.abs(last - first), axis=1)[None])


def _binned(moment: Moment, axes: dict[str, FloatArray]) -> dict[str, FloatArray]:
    found = (*_profiles(moment).means(axes["x"]), *_spectrum(moment).means(axes["rapidity"]))
    return _named(trapped.QUANTITIES, found)


def _named(names: tuple[str, ...], found: tuple[FloatArray, ...]) -> dict[str, FloatArray]:
    """A spline may dip below 0 at the rim of a cloud, which only a current can."""
    return {
        name: values if name == "particle_current" else values.clip(0)
        for name, values in zip(names, found, strict=True)
    }
