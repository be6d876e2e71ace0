"""Named scenarios for the page, the command line and `make figures`. Most are figures of the paper."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fleagas.models.bose import Cloud, Condensate, LiebLiniger
from fleagas.models.chain import XXZ
from fleagas.models.states import Blocks, Dimer, Ferro, Junction, Neel, State, Thermal
from fleagas.recipe import Recipe
from fleagas.scenario import Scenario


@dataclass(frozen=True)
class Preset:
    figure: int | None
    """Its number in docs/validation.md, if it is one of the paper's."""
    title: str
    quantity: str
    """The variable of a result that the figure is about."""
    scenario: Scenario
    options: Mapping[str, Any] = field(default_factory=dict)
    """Of its run, where they are not the usual ones."""

    def recipe(self, **options: Any) -> Recipe:
        return Recipe(self.scenario, **{**self.options, **options})


def _joined(theta: float) -> Scenario:
    return Scenario(XXZ(2), Junction(Neel(theta), Dimer()), length=2000)


def _slab(outside: State) -> Scenario:
    """A₁ is the slab, and A₂ the stretch next to it."""
    return Scenario(XXZ(2), Blocks((outside, Neel(), outside), (-50, 50)), a1=(-50, 50), a2=(50, 150))


_THERMAL = Scenario(XXZ(1.5), Thermal(0.5, 0.25), t_max=200, length=2000)
_FIELD_STEP = Scenario(XXZ(2), Junction(Thermal(0, 1), Thermal(0, 2)), t_max=100, length=2000)
_LONG = replace(_joined(math.pi / 3), a1=(-500, 0), a2=(0, 500), t_max=250)
_WALL = Scenario(XXZ(0.5), Junction(Ferro(math.pi), Ferro()))
_HOT_COLD = Scenario(XXZ(0.5), Junction(Thermal(0), Thermal(3)), t_max=100)
_APART = replace(_joined(0), a1=(-150, -50), a2=(50, 150))
_CONDENSATES = Scenario(LiebLiniger(1), Junction(Condensate(1), Condensate(0.5)), t_max=100)
_EXPANSION = Scenario(LiebLiniger(1), Cloud(0.5, 1.5, 0.02), t_max=120)
_WELLS = Scenario(LiebLiniger(1), Cloud(0.5, 1.5, 0.03, separation=240), t_max=600, trap=0.01)
_CRADLE = Scenario(LiebLiniger(1), Cloud(0.5, 1.5, 0.02, kick=2), t_max=480, trap=0.02)

PRESETS = {
    "velocities-neel": Preset(1, "Dressed velocities, Néel", "velocity", replace(_THERMAL, state=Neel())),
    "velocities-thermal": Preset(1, "Dressed velocities, thermal", "velocity", _THERMAL),
    "profiles": Preset(2, "Profiles across a thermal junction", "energy", _FIELD_STEP),
    "dressing": Preset(3, "Bare against dressed velocities", "velocity", _THERMAL),
    "shifts": Preset(4, "Shifts from all and from wrong collisions", "shift", _THERMAL),
    "neel": Preset(5, "Entropy after the Néel quench", "entropy_a1", Scenario(XXZ(2), Neel(), length=2000)),
    "neel-dimer": Preset(6, "Entropy, Néel | dimer", "entropy_a1", _joined(0)),
    "tilted-60": Preset(7, "Tilted Néel | dimer, θ = π/3", "entropy_a1", _joined(math.pi / 3)),
    "tilted-30": Preset(7, "Tilted Néel | dimer, θ = π/6", "entropy_a1", _joined(math.pi / 6)),
    "tilted-60-long": Preset(7, "Tilted Néel | dimer, θ = π/3, ℓ = 500", "entropy_a1", _LONG),
    "mutual-0": Preset(8, "Mutual information, θ = 0", "mutual_information", _joined(0)),
    "mutual-30": Preset(8, "Mutual information, θ = π/6", "mutual_information", _joined(math.pi / 6)),
    "mutual-60": Preset(8, "Mutual information, θ = π/3", "mutual_information", _joined(math.pi / 3)),
    "mutual-apart": Preset(8, "Mutual information of separated intervals", "mutual_information", _APART),
    "slab-polarized": Preset(
        None, "A slab of Néel expands into the polarized chain", "entropy_a1", _slab(Ferro())
    ),
    "slab-dimers": Preset(None, "A slab of Néel between dimers", "entropy_a1", _slab(Dimer())),
    "domain-wall": Preset(None, "A domain wall melts at Δ = 1/2", "magnetization", _WALL),
    "diffusion": Preset(
        None,
        "A gas that diffuses as the chain does",
        "spreading",
        Scenario(XXZ(1.5), Thermal(0.5, 1), t_max=300),
        {"births": "levels", "fluctuations": True},
    ),
    "hot-cold": Preset(None, "Hot against cold: a current that never decays", "energy_current", _HOT_COLD),
    "condensate": Preset(None, "Two condensates start to repel", "entropy_a1", _CONDENSATES),
    "expansion": Preset(None, "A cloud of bosons is released", "density", _EXPANSION),
    "two-wells": Preset(None, "Two clouds fall together", "density", _WELLS),
    "cradle": Preset(None, "The quantum Newton's cradle", "density", _CRADLE),
}
