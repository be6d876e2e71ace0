"""Every setting, once: its key in a link, default, bounds, label and help, and when it has an effect.

A parameter's name is its key in a link, and links are public: keep every name and default.
"""

import math
from typing import Any

import param

from dashboards.settings import models
from dashboards.settings.models import MODELS, states_of
from dashboards.settings.sliders import Angle, Anisotropy, Slider, steps
from dashboards.views import VIEWS, shown
from dashboards.views.view import Options, View
from fleagas.models.base import Model
from fleagas.models.bose import Cloud
from fleagas.models.chain import GAPPED, STOPS
from fleagas.models.declared import Parameter
from fleagas.models.states import Cell, State
from fleagas.quantities import Quantity
from fleagas.recipe import BIRTHS, DEFAULT_STEP, MAX_FINENESS, MAX_SEED, MIN_FINENESS


def _choice(label: str, doc: str, **options: str) -> param.Selector:
    return param.Selector(objects={text: value for value, text in options.items()}, label=label, doc=doc)


def _state(default: str) -> param.Selector:
    doc = "The state just before the interactions start."
    return param.Selector(objects=models.state_titles(), default=default, label="State", doc=doc)


def _theta(default: float = math.pi / 6) -> Angle:
    doc = "The angle by which every spin is turned away from the $z$ axis."
    stops = steps(0, math.pi / 2, math.pi / 60)
    return Angle(default, bounds=(-2 * math.pi, 2 * math.pi), stops=stops, label=r"Tilt $\theta$", doc=doc)


def _cell() -> param.String:
    doc = "The amplitudes of ↑↑, ↑↓, ↓↑ and ↓↓ in the repeated cell, such as 1, 0.5j, 0, 1."
    return param.String("0, 1, 1, 0", label="Amplitudes", doc=doc)


def _beta() -> Slider:
    doc = "The inverse temperature: 0 is infinitely hot."
    return Slider(0.5, bounds=(0, 20), stops=steps(0, 3, 0.1), label=r"Coldness $\beta$", doc=doc)


def _beta_h() -> Slider:
    doc = "The magnetic field over the temperature, which lines the spins up."
    return Slider(1.0, bounds=(-50, 50), stops=steps(-3, 3, 0.25), label=r"Field $\beta h$", doc=doc)


def _density(default: float) -> Slider:
    doc = "The number of rods per unit length."
    return Slider(default, bounds=(0, 10), stops=steps(0, 0.7, 0.05), label=r"Density $\rho$", doc=doc)


def _drift() -> Slider:
    doc = "The mean bare velocity of the rods, whose bare velocities lie between −1 and 1."
    return Slider(0.0, bounds=(-1 / 3, 1 / 3), stops=steps(-0.3, 0.3, 0.05), label="Drift $u$", doc=doc)


def _edge(label: str, doc: str, default: float = 0.0) -> Slider:
    return Slider(default, bounds=(-2000, 2000), stops=steps(-200, 200, 5), label=label, doc=doc)


def _length(label: str, doc: str) -> Slider:
    return Slider(100.0, bounds=(0.1, 2000), stops=steps(5, 500, 5), label=label, doc=doc)


def _profiles(model: type[Model]) -> list[Quantity]:
    usual = models.usual(model)
    return [*(charge.density for charge in usual.counted), *(charge.current for charge in usual.charges)]


class Values(param.Parameterized):
    """Further models and states add their own, in `_keys_of`."""

    model = _choice(
        "Model",
        "What the particles are: flipped spins, classical rods that show the dressing alone, or cold atoms.",
        **{name: model.words for name, model in MODELS.items()},
    )
    delta = Anisotropy(
        2.0,
        bounds=(-GAPPED[1], GAPPED[1]),
        stops=[
            # Few below 0, so that the others keep their room.
            *(-size for size in (20, 8, 4, 3, 2, 1.5, 1.2, 1, STOPS[4], STOPS[2], STOPS[1])),
            *STOPS,
            *(GAPPED[0], 1.05, *steps(1.1, 3, 0.1), 3.5, 4, 4.5, 5, 6, 7, 8, 10, 12, 15, 20),
        ],
        label=r"Anisotropy $\Delta$",
        doc="How much more strongly neighboring spins couple along $z$ than across it. "
        "Below 0 they tend to line up.",
    )
    diameter = Slider(
        1.0,
        bounds=(0, 10),
        stops=steps(0, 1.4, 0.1),
        label="Rod length $d$",
        doc="How far two rods jump when they meet.",
    )
    setup = _choice(
        "At the start",
        "Two different halves joined together, one state everywhere, or a middle block between two others.",
        junction="Two halves",
        homogeneous="One state",
        slab="Three blocks",
        cloud="A trapped cloud",
    )
    trap = Slider(
        0.02,
        bounds=(0, 1),
        stops=steps(0, 0.05, 0.002),
        label=r"Trap $\omega$",
        doc="The frequency of the trap that holds the cloud from the start on: 0 lets it expand.",
    )

    # The state of the only block or the left one; then the same for the right and the middle.
    state, theta, cell = _state("neel"), _theta(), _cell()
    beta, beta_h, density, drift = _beta(), _beta_h(), _density(0.5), _drift()
    state_right, theta_right, cell_right = _state("dimer"), _theta(), _cell()
    beta_right, beta_h_right, density_right, drift_right = _beta(), _beta_h(), _density(0.1), _drift()
    state_middle, theta_middle, cell_middle = _state("ferro"), _theta(0.0), _cell()
    beta_middle, beta_h_middle, density_middle, drift_middle = _beta(), _beta_h(), _density(0.7), _drift()
    middle_start = _edge(
        "Starts at", "The left edge of the middle block, which you can also drag in the picture.", -50.0
    )
    middle_end = _edge(
        "Ends at", "The right edge of the middle block, which you can also drag in the picture.", 50.0
    )
    junction_at = param.Number(
        0.0, bounds=(-2000, 2000), label="Halves meet at", doc="The place where the two halves are joined."
    )

    a1_end = _edge(
        "$A_1$ ends at", "The right end of the first interval, which you can also drag in the picture."
    )
    a1_length = _length("$A_1$ length", "How long the first interval is.")
    a2_start = _edge(
        "$A_2$ starts at", "The left end of the second interval, which you can also drag in the picture."
    )
    a2_length = _length("$A_2$ length", "How long the second interval is.")
    t_max = Slider(
        150.0,
        bounds=(0.1, 1000),
        stops=[*steps(10, 200, 10), *steps(250, 1000, 50)],
        label="Duration",
        doc="How long the gas runs after the quench.",
    )

    fineness = Slider(
        1.0,
        bounds=(MIN_FINENESS, MAX_FINENESS),
        stops=[
            0.05,
            0.07,
            0.1,
            0.15,
            0.2,
            0.3,
            0.5,
            0.7,
            *(k * 2**n for n in range(8) for k in (1, 1.5)),
            256,
        ],
        label="Fineness",
        doc="A finer gas has this many times the particles, with smaller jumps, and is nearer to exact.",
    )
    births = _choice(
        "Births",
        "At random as in the paper, evenly spaced, or by filling levels as the true state does.",
        random="Random",
        even="Even",
        levels="Levels",
    )
    rule = _choice(
        "Rule",
        "Crossing re-sorts the particles after each short step, and the paper's slower cascade "
        "takes each collision in turn.",
        crossing="Crossing",
        cascade="Cascade",
    )
    seed = param.Integer(
        1, bounds=(0, MAX_SEED), label="Seed", doc="The same seed gives the same particles and numbers."
    )
    realizations = param.Integer(
        4000, bounds=(2, 10**7), label="Realizations", doc="The run stops after this many independent gases."
    )
    frames = param.Integer(60, bounds=(1, 400), label="Frames", doc="How many times the curves are measured.")
    step = param.Number(
        DEFAULT_STEP, bounds=(0.05, 10), label="Time step", doc="The longest step of the crossing rule."
    )
    length = param.Number(
        0.0,
        bounds=(0, 1e6),
        label="Line length",
        doc="The length of the whole gas: 0 makes it just long enough.",
    )

    view = _choice("Plots", "Which plots are shown.", **{name: view.title for name, view in VIEWS.items()})
    string = _choice(
        "String",
        "How many flipped spins are bound into each plotted particle.",
        **{str(n): f"{n}-strings" for n in range(1, 5)},
    )
    side = _choice(
        "Block",
        "Which block's particles are plotted, far from its edges.",
        left="on the left",
        middle="in the middle",
        right="on the right",
    )
    axes = _choice(
        "Axes",
        "Divide entropy and time by the length of $A_1$, to compare sizes.",
        raw="$S, t$",
        scaled=r"$S/\ell, t/\ell$",
    )
    guides = param.Boolean(
        False, label="Guides", doc="Draw the first slope and the final value that the paper gives."
    )
    profile = _choice(
        "Show",
        "What is at each place at the end of the run, what flows there, or what has crossed $x = 0$ so far.",
        densities="Densities",
        currents="Currents",
        passed="Passed",
    )
    modes = _choice(
        "Modes",
        "The particles of one block, or those at a point that you pick in the picture.",
        block="Of a block",
        point="At a point",
    )
    point_x = param.Number(
        0.0, bounds=(-1e4, 1e4), label="$x$", doc="The position of the ring in the picture."
    )
    point_t = param.Number(
        100.0, bounds=(0.01, 1000), label="$t$", doc="The time of the ring in the picture."
    )
    state_map = _choice(
        "Map over Δ and θ",
        "What the first map shows of each steady state.",
        rate="Growth rate",
        entropy="Entropy density",
        speed="Top speed",
    )
    spacetime_map = _choice(
        "Map over x and t",
        "What the last map shows at each place and time.",
        cut_entropy="Cut entropy",
        **{one.name: one.title for model in MODELS.values() for one in _profiles(model)},
    )

    @property
    def suffixes(self) -> tuple[str, ...]:
        """What ends the keys of each block, from left to right."""
        return SUFFIXES[self.setup]

    @property
    def block(self) -> int:
        """The index of the plotted block. Where the chosen one is lacking, it is the first."""
        if self.side == "right" and len(self.suffixes) > 1:
            return -1
        return int(self.side == "middle" and self.setup == "slab")

    @property
    def options(self) -> Options:
        """What the plots heed."""
        point = (self.point_x, self.point_t) if (self.view, self.modes) == ("macrostate", "point") else None
        return Options(int(self.string), self.block, self.axes == "scaled", self.guides, self.profile, point)

    @property
    def plots(self) -> View:
        return shown(self.view, self.options)

    @property
    def model_type(self) -> type[Model]:
        return MODELS[self.model]

    def state_type(self, suffix: str) -> type[State]:
        if self.setup == "cloud":
            return Cloud
        return states_of(self.model_type)[getattr(self, "state" + suffix)]

    def offered(self) -> dict[str, list[str]]:
        """The choices that mean something for the model, of each menu that has others too."""
        model, cloud = self.model_type, self.setup == "cloud" and Cloud in self.model_type.states
        entangles = any(state.paired for state in model.states)
        return {
            "setup": [name for name in SUFFIXES if name != "cloud" or Cloud in model.states],
            **{"state" + suffix: list(states_of(model)) for suffix in SUFFIXES["slab"]},
            "rule": ["crossing", "cascade"] if models.usual(model).forward_jumps else ["crossing"],
            "births": ["random", "even"] if cloud else list(BIRTHS),
            "view": ["profiles"] if cloud else [name for name, view in VIEWS.items() if view.applies(model)],
            "profile": ["densities"] if cloud else list(Values.param.profile.objects),
            "spacetime_map": ["cut_entropy"] * entangles + [one.name for one in _profiles(model)],
        }

    def relevant(self) -> list[str]:
        """The keys that have an effect now. The other controls are hidden."""
        model, offered = self.model_type, self.offered()
        keys = ["model", *KEYS[model].values(), "setup"]
        for suffix in self.suffixes:
            keys += [key + suffix for key in ("state", *KEYS[self.state_type(suffix)].values())]
        keys += [
            *EDGE_KEYS[self.setup],
            *INTERVAL_KEYS,
            "trap",
            "t_max",
            "fineness",
            "births",
            "rule",
            "seed",
        ]
        keys += ["realizations", "frames", "step", "length", "view", *self.plots.options]
        entangled = all(self.state_type(suffix).paired for suffix in self.suffixes)
        applies = {
            **{key: len(choices) > 1 for key, choices in offered.items()},
            **dict.fromkeys((*INTERVAL_KEYS, "axes", "guides"), entangled),
            **({"state": False, "length": False} if self.setup == "cloud" else {"trap": False}),
            "step": self.rule == "crossing",
            "string": models.usual(model).max_string > 1,
            "side": len(self.suffixes) > 1 and (self.view != "explore" or self.model == "xxz"),
            "state_map": self.model == "xxz",
        }
        return [key for key in keys if applies.get(key, True)]


def _keys_of(owner: type[Any]) -> dict[str, str]:
    """The key in a link for each field of a model or a state. It declares the settings that are new.

    The key is the field's name or, if that is taken for something else, such as ``condensate_density``.
    """
    if owner in models.TUNED:
        return {"amplitudes": "cell"} if owner is Cell else {name: name for name in owner.parameters()}
    keys = {}
    for index, (name, declared) in enumerate(owner.parameters().items()):
        key = name if name not in Values.param or DECLARED.get(name) == declared else f"{owner.kind}_{name}"
        keys[name], DECLARED[key] = key, declared
        for suffix, share in models.SHARES.items() if getattr(owner, "uniform", False) else [("", 1.0)]:
            if key + suffix not in Values.param:
                Values.param.add_parameter(
                    key + suffix, models.slider(declared, owner, 1 if index else share)
                )
    return keys


DECLARED: dict[str, Parameter] = {}
"""The settings that were made from a declaration."""
KEYS = {owner: _keys_of(owner) for model in MODELS.values() for owner in (model, *model.states)}
MODEL_KEYS = list(dict.fromkeys(key for model in MODELS.values() for key in KEYS[model].values()))
STATE_KEYS = list(
    dict.fromkeys(key for owner in KEYS if issubclass(owner, State) for key in KEYS[owner].values())
)
CLOUD_KEYS = [*KEYS[Cloud].values(), "trap"]
PARAMETERS = {key: parameter for key, parameter in Values.param.objects(False).items() if key != "name"}
SUFFIXES = {
    "homogeneous": ("",),
    "junction": ("", "_right"),
    "slab": ("", "_middle", "_right"),
    "cloud": ("",),
}
EDGE_KEYS = {
    "homogeneous": (),
    "junction": ("junction_at",),
    "slab": ("middle_start", "middle_end"),
    "cloud": (),
}
INTERVAL_KEYS = ("a1_end", "a1_length", "a2_start", "a2_length")
RARE_KEYS = ("junction_at", "fineness", "births", "profile", "modes")
"""The address leaves these out while they are at their defaults."""
