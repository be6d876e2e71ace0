"""Exact results for hard rods, derived without the library's dressing or its rays."""

import numpy as np

import fleagas as fg
from fleagas.arrays import FloatArray

MODEL, DRIFTING, DENSE, DILUTE = fg.HardRods(1), fg.Rods(0.5, drift=0.2), fg.Rods(0.6), fg.Rods(0.1)
UNIFORM = fg.Scenario(MODEL, DRIFTING, t_max=400)
DENSITY_STEP = fg.Scenario(MODEL, fg.Junction(DENSE, DILUTE), t_max=800)


def dressed_velocity(bare: FloatArray) -> FloatArray:
    """In UNIFORM: v = (v_bare − dρu) / (1 − dρ), at density ρ and mean velocity u."""
    packing = MODEL.diameter * DRIFTING.density
    return (bare - packing * DRIFTING.drift) / (1 - packing)


def step_profile(zeta: FloatArray) -> FloatArray:
    """The density on each ray in DENSITY_STEP.

    Cut the rods' own length out of the line, and free points remain, at density n = ρ/(1 − dρ). On their ray
    ξ, those faster than ξ came from the left. Putting back the N(ξ) t rods to the left of that ray gives
    ζ = ξ + d N(ξ), where N = ∫ n(ξ, v) (ξ − v) dv, and ρ = n/(1 + dn).
    """
    d, xi = MODEL.diameter, np.linspace(-1, 1, 4001)

    def moments(state: fg.Rods, low: FloatArray | float, high: FloatArray | float) -> FloatArray:
        """∫ n dv and ∫ n v dv over a range of velocities."""
        free = state.density / (1 - d * state.density)
        spread = free * np.polynomial.Polynomial([1 / 2, 3 * state.drift / 2])
        integrals = (spread.integ(), (spread * np.polynomial.Polynomial([0, 1])).integ())
        return np.array([integral(high) - integral(low) for integral in integrals])

    points, current = moments(DENSE, xi, 1.0) + moments(DILUTE, -1.0, xi)
    return np.interp(zeta, xi + d * (xi * points - current), points / (1 + d * points))
