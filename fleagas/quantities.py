"""Every quantity that a result can hold, said once. Sums, files, merges and charts follow this table."""

from collections.abc import Hashable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

THEORY = "_theory"
"""The ending of the theory's variables, where they stand beside those of the gas."""

CURVE, PROFILE, BY_MODE = ("t",), ("zeta",), ("side", "string", "rapidity")


@dataclass(frozen=True)
class Quantity:
    """In the words, ``{length}`` stands for the model's unit of length, such as a site."""

    name: str
    long_name: str
    axes: tuple[str, ...]
    """In a result of `predict` or `simulate`, before anything is selected."""
    title: str = ""
    """Of its plot. Without one, it is drawn only as a part of another plot."""
    label: str = ""
    """On the plot's axis."""
    help: str = ""
    _: KW_ONLY
    natural_range: float = 0.0
    """How far it can vary, so that a plot does not blow up noise."""
    signed: bool = False
    """Whether it can be negative."""
    pooled: Literal["realizations", "particles"] | None = "realizations"
    """What a mean is weighted by, when runs are pooled. None for what the gas does not measure."""


QUANTITIES: dict[str, Quantity] = {}


def declare(*quantities: Quantity) -> tuple[str, ...]:
    QUANTITIES.update({quantity.name: quantity for quantity in quantities})
    return tuple(quantity.name for quantity in quantities)


def quantity_of(variable: Hashable) -> Quantity | None:
    """That of a variable, of its error or of its theory."""
    return QUANTITIES.get(str(variable).removesuffix(THEORY).removesuffix("_err"))


def axes_of(variable: Hashable) -> tuple[str, ...]:
    quantity = quantity_of(variable)
    return quantity.axes if quantity else ()


def measured(*weights: str) -> tuple[str, ...]:
    """The names of all that the gas measures or, if given, of what is pooled by these weights."""
    wanted = weights or ("realizations", "particles")
    return tuple(name for name, quantity in QUANTITIES.items() if quantity.pooled in wanted)


ENTANGLEMENT = declare(
    Quantity("entropy_a1", "entanglement entropy of A1", CURVE),
    Quantity("entropy_a2", "entanglement entropy of A2", CURVE),
    Quantity("mutual_information", "mutual information of A1 and A2", CURVE),
)
MOTION = declare(
    Quantity(
        "velocity",
        "dressed velocity",
        BY_MODE,
        "Velocity dressing",
        "velocity v",
        "Between collisions a particle moves at its bare velocity, and its jumps add up to the dressed one.",
        natural_range=2.0,
        signed=True,
        pooled="particles",
    ),
    Quantity(
        "shift",
        "shift per unit time from all collisions",
        BY_MODE,
        "Shift from all collisions",
        "shift per unit time",
        "The distance that a particle gains by jumping, per unit time.",
        natural_range=2.0,
        signed=True,
        pooled="particles",
    ),
    Quantity(
        "wrong_shift",
        "shift per unit time from partners that bare and dressed velocities order differently",
        BY_MODE,
        "Shift from “wrong” collisions",
        "wrong shift per unit time",
        "The part of the shift from particles that are faster by one velocity, bare or dressed, "
        "and slower by the other.",
        natural_range=0.1,
        signed=True,
        pooled="particles",
    ),
)
declare(
    Quantity("bare_velocity", "bare velocity", ("string", "rapidity"), pooled=None),
    Quantity(
        "cut_entropy",
        "entanglement entropy across a cut",
        (),
        "Entropy across a cut",
        "entropy S",
        "The entanglement between everything left of x and everything right of it.",
        pooled=None,
    ),
    Quantity(
        "truncation_error",
        "weight discarded for each two sites",
        CURVE,
        "Truncation error",
        "discarded weight",
        "The share of the quantum state that the tensor network has dropped, for each two sites.",
        pooled=None,
    ),
    Quantity(
        "spreading",
        "variance of a particle's distance from its dressed line, per unit time",
        BY_MODE,
        "Spreading",
        "variance per unit time",
        "Collisions come at random, so a particle wanders about its dressed line. "
        "The variance of that distance grows at this rate.",
        natural_range=0.1,
        pooled="particles",
    ),
)
declare(
    Quantity(
        "rapidity_density",
        "atoms per unit rapidity",
        ("t", "rapidity"),
        "Rapidity distribution",
        "atoms per unit rapidity",
        "The rapidities of the whole cloud: the momenta that its atoms would end with, if released now.",
    ),
    Quantity(
        "energy_drift",
        "change of the gas's whole energy, as a share of the energy at the start",
        CURVE,
        "Drift of the energy",
        "share of the energy",
        "The gas makes its jumps a little late, which costs energy in proportion to its step.",
        natural_range=0.1,
        signed=True,
    ),
)

BY_STRING, BY_CHARGE = ("string", "rapidity"), ("charge", "other")
MODES = {
    quantity.name: quantity
    for quantity in (
        Quantity(
            "filling",
            "share of the levels that is filled",
            BY_STRING,
            "Filling",
            "filling ϑ",
            "The share of the available levels that is occupied.",
            natural_range=1.0,
        ),
        Quantity(
            "density",
            "particles per unit length and rapidity",
            BY_STRING,
            "Density of particles",
            "density ρ",
            "How many particles of each kind there are per {length}.",
        ),
        Quantity(
            "level_density",
            "levels per unit length and rapidity",
            BY_STRING,
            "Density of levels",
            "density ρᵗ",
            "How many levels of each kind there are per {length}, filled or not.",
        ),
        Quantity(
            "entropy",
            "entropy per unit length and rapidity",
            BY_STRING,
            "Density of entropy",
            "entropy s",
            "The entropy per {length} that each kind of particle carries.",
        ),
        Quantity(
            "velocity",
            "dressed velocity",
            BY_STRING,
            "Dressed velocity",
            "velocity v",
            "How fast each kind of particle moves, with all its jumps.",
            natural_range=2.0,
            signed=True,
        ),
    )
}
"""The variables of `modes`. Two have the name of another quantity in other results."""
COEFFICIENTS = {
    name: Quantity(name, long_name, BY_CHARGE, title, signed=True)
    for name, title, long_name in (
        ("susceptibility", "Susceptibility", "covariance of two charges, per unit length"),
        ("drude_weight", "Drude weight", "part of the correlation of two currents that never decays"),
        ("transfer_rate", "Transfer rate", "covariance of what passes a point, per unit time"),
        ("onsager", "Onsager coefficient", "diffusion matrix times the susceptibility"),
    )
}
"""The variables of `transport`."""
