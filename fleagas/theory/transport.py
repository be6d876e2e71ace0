"""The transport coefficients of a steady state, as far as its equations support them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from fleagas import checks, results
from fleagas.arrays import FloatArray
from fleagas.cache import one_blas_thread, remembered
from fleagas.models.base import Macrostate, Model, string_column
from fleagas.models.charges import Charge
from fleagas.models.states import State
from fleagas.scenario import Scenario
from fleagas.stop import NEVER, Stop
from fleagas.theory import coefficients
from fleagas.theory.dressed import Dressed

TOLERANCE = 2e-4
"""By what share longer strings may still change a coefficient."""
SUM_RULE = 2e-3
"""The share of a charge that longer strings may still hold."""
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Coefficients:
    """The matrices that take no sum over pairs of modes, on (charge, other). NaN where there is no number."""

    susceptibility: FloatArray
    drude_weight: FloatArray
    transfer_rate: FloatArray
    reasons: tuple[str, ...]
    """Why some have no number, in sentences."""
    strings: int
    """How many they took."""
    diffusing: tuple[int, ...]
    """The charges for which the formula of the Onsager matrix holds."""


def transport(model: Model, state: State) -> xr.Dataset:
    """The transport coefficients of a thermal state, or of the steady state after a quench.

    Returns
    -------
    xarray.Dataset
        Four matrices on (`charge`, `other`), per site or unit length:

        - `susceptibility`, the covariance of two charges in a long interval;
        - `drude_weight`, the part of their currents' correlation that never decays, with no factor β;
        - `transfer_rate`, the covariance of what passes a point, per unit time;
        - `onsager`, the diffusion matrix times the susceptibility.

        Where the equations support no number there is NaN, and the attribute `absent` says why.
    """
    if not isinstance(state, State):
        raise checks.Refusal("state", state, "one homogeneous state, such as Thermal(1.0) or Neel()")
    scenario = Scenario(model, state)
    with one_blas_thread:
        found = coefficients_of(model, state)
        matrices = {name: getattr(found, name) for name in coefficients.Ballistic._fields}
        matrices["onsager"] = np.full_like(found.susceptibility, np.nan)
        if found.diffusing:
            bulk = next(model.with_strings(state, [found.strings]))
            charges = _dressed_charges(bulk, NEVER)[list(found.diffusing)]
            matrices["onsager"][np.ix_(found.diffusing, found.diffusing)] = coefficients.onsager(
                bulk, charges
            )
    return results.matrix_dataset(scenario, {name: _tidy(m) for name, m in matrices.items()}, found.reasons)


@remembered(megabytes=1)
def coefficients_of(model: Model, state: State, *, stop: Stop = NEVER) -> Coefficients:
    """Add strings until the coefficients have settled for every charge that the particles carry."""
    steady, charges = model.macrostate(state, stop), model.charges
    obstacles = [_obstacle(charge, steady) for charge in charges]
    carried = np.array([not obstacle for obstacle in obstacles])
    hidden = carried & [charge.unsigned and not charge.size(steady) for charge in charges]

    before, counts = None, model.string_counts_from(steady.strings)
    for bulk in model.with_strings(state, counts, stop):
        matrices = np.array(coefficients.ballistic(bulk, _dressed_charges(bulk, stop)))
        settled = np.array([_sums_up(charge, bulk) for charge in charges])
        if len(counts) > 1:
            own = matrices.diagonal(axis1=1, axis2=2)
            settled &= before is not None and np.all(np.abs(own - before) <= TOLERANCE * own + ROUNDING, 0)
            before = own
        if np.all(settled | hidden | ~carried):
            break

    known, diffusing = carried & (settled | hidden), carried & settled & ~hidden
    reasons = [obstacle for obstacle in obstacles if obstacle]
    for a, charge in enumerate(charges):
        if hidden[a]:
            # Its sign is undecided, so it is correlated with no other charge. It moves with no mode.
            matrices[:, a], matrices[:, :, a] = 0.0, 0.0
            exact = charge.susceptibility(steady)
            matrices[0, a, a] = np.nan if exact is None else exact
            reasons.append(_hidden(charge, exact is None))
        elif carried[a] and not settled[a]:
            reasons.append(
                f"The {charge.name} sits in strings beyond {bulk.strings}, so its numbers do not settle."
            )
    matrices[:, ~known], matrices[:, :, ~known] = np.nan, np.nan
    susceptibility, drude_weight, transfer_rate = matrices
    places = tuple(np.flatnonzero(diffusing).tolist())
    return Coefficients(susceptibility, drude_weight, transfer_rate, tuple(reasons), bulk.strings, places)


def _obstacle(charge: Charge, bulk: Macrostate) -> str | None:
    if charge.unsigned and abs(charge.exact(bulk)) < charge.size(bulk) - 1e-9:
        return f"The {charge.name} points away from z, and the particles carry only its size."
    return charge.obstacle([bulk])


def _hidden(charge: Charge, without_susceptibility: bool) -> str:
    text = f"The mean {charge.name} is zero, so no particle carries any, and it has no Onsager coefficient."
    if without_susceptibility:
        text += " Its susceptibility needs a free energy, which is not known for this state."
    return text


def _sums_up(charge: Charge, bulk: Macrostate) -> bool:
    """Whether the strings that are kept hold all of an unsigned charge. Too few can look settled."""
    size = charge.size(bulk)
    return not charge.unsigned or abs(bulk.held(charge) - size) <= SUM_RULE * size + ROUNDING


def _dressed_charges(bulk: Macrostate, stop: Stop) -> FloatArray:
    """On the axes (charge, string, node), each with its sign."""
    model = bulk.model
    dressed, modes = Dressed(model, bulk.holes, stop), (string_column(bulk.strings), model.grid.nodes)
    signs = (-1 if charge.unsigned and charge.exact(bulk) < 0 else 1 for charge in model.charges)
    pairs = zip(signs, model.charges, strict=True)
    return np.array([sign * dressed.function(charge.bare(*modes)) for sign, charge in pairs])


def _tidy(matrix: FloatArray) -> FloatArray:
    """Symmetric, and with no variance that rounding has made negative."""
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, np.maximum(matrix.diagonal(), 0.0))
    return matrix
