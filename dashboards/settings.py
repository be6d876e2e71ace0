"""Everything that a visitor can set. The controls, the address bar and the limits all come from here.

A parameter's name is its key in a link, and links are public: keep every name and default.
"""

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any
from urllib.parse import urlencode

import param

import fleagas as fg
from dashboards.views import VIEWS
from fleagas import checks
from fleagas.files.angles import parse_angle
from fleagas.models.states import State
from fleagas.recipe import DEFAULT_STEP, MAX_SEED, Recipe
from fleagas.scenario import KINDS, to_plain


class Slider(param.Number):
    """A number whose slider has `stops`. Any value within `bounds` can be typed or linked."""

    __slots__ = ["stops"]

    def __init__(self, default: float, *, stops: Iterable[float], **options: Any) -> None:
        super().__init__(default, **options)
        self.stops = [round(stop, 12) for stop in stops]

    def labelled_stops(self) -> list[tuple[float, str]]:
        return [(stop, _format(self, stop)) for stop in self.stops]


class Angle(Slider):
    """In radians. It is read and written as a fraction of π where that is exact."""


def _steps(start: float, stop: float, step: float) -> list[float]:
    return [start + k * step for k in range(round((stop - start) / step) + 1)]


def _choice(label: str, doc: str, **options: str) -> param.Selector:
    return param.Selector(objects={text: value for value, text in options.items()}, label=label, doc=doc)


def _state(default: str) -> param.Selector:
    kinds = {"Tilted Néel": "neel", "Dimer": "dimer", "Ferromagnet": "ferro", "Thermal": "thermal"}
    doc = "The state of the spins just before they start to interact."
    return param.Selector(objects=kinds | {"Two-site cell": "cell"}, default=default, label="State", doc=doc)


def _theta() -> Angle:
    doc = "The angle by which every spin is turned away from the $z$ axis."
    stops = _steps(0, math.pi / 2, math.pi / 60)
    return Angle(
        math.pi / 6, bounds=(-2 * math.pi, 2 * math.pi), stops=stops, label=r"Tilt $\theta$", doc=doc
    )


def _cell() -> param.String:
    doc = "The amplitudes of ↑↑, ↑↓, ↓↑ and ↓↓ in the repeated cell, such as 1, 0.5j, 0, 1."
    return param.String("0, 1, 1, 0", label="Amplitudes", doc=doc)


def _beta() -> Slider:
    doc = "The inverse temperature: 0 is infinitely hot."
    return Slider(0.5, bounds=(0, 20), stops=_steps(0, 3, 0.1), label=r"Coldness $\beta$", doc=doc)


def _beta_h() -> Slider:
    doc = "The magnetic field over the temperature, which lines the spins up."
    return Slider(1.0, bounds=(-50, 50), stops=_steps(-3, 3, 0.25), label=r"Field $\beta h$", doc=doc)


def _density(default: float) -> Slider:
    doc = "The number of rods per unit length."
    return Slider(default, bounds=(0, 10), stops=_steps(0, 0.7, 0.05), label=r"Density $\rho$", doc=doc)


def _drift() -> Slider:
    doc = "The mean bare velocity of the rods, whose bare velocities lie between −1 and 1."
    return Slider(0.0, bounds=(-1 / 3, 1 / 3), stops=_steps(-0.3, 0.3, 0.05), label="Drift $u$", doc=doc)


def _edge(label: str, doc: str) -> Slider:
    return Slider(0.0, bounds=(-2000, 2000), stops=_steps(-200, 200, 5), label=label, doc=doc)


def _length(label: str, doc: str) -> Slider:
    return Slider(100.0, bounds=(0.1, 2000), stops=_steps(5, 500, 5), label=label, doc=doc)


class Settings(param.Parameterized):
    model = _choice(
        "Model",
        "The quantum spin chain, or classical rods that show the dressing alone.",
        xxz="XXZ chain",
        rods="Hard rods",
    )
    delta = Slider(
        2.0,
        bounds=(1.02, 20),
        stops=[1.02, 1.05, *_steps(1.1, 3, 0.1), 3.5, 4, 4.5, 5, 6, 7, 8, 10, 12, 15, 20],
        label=r"Anisotropy $\Delta$",
        doc="How much more strongly neighboring spins couple along $z$ than across it.",
    )
    diameter = Slider(
        1.0,
        bounds=(0, 10),
        stops=_steps(0, 1.4, 0.1),
        label="Rod length $d$",
        doc="How far two rods jump when they meet.",
    )
    setup = _choice(
        "Start",
        "Two different halves joined at $x=0$, or one state everywhere.",
        junction="Junction",
        homogeneous="Homogeneous",
    )

    # The state everywhere, or left of the junction; then the same for its right.
    state, theta, cell = _state("neel"), _theta(), _cell()
    beta, beta_h, density, drift = _beta(), _beta_h(), _density(0.5), _drift()
    state_right, theta_right, cell_right = _state("dimer"), _theta(), _cell()
    beta_right, beta_h_right, density_right, drift_right = _beta(), _beta_h(), _density(0.1), _drift()

    a1_end = _edge(
        "$A_1$ ends at", "The right end of the first interval, which you can also drag in the picture."
    )
    a1_length = _length("$A_1$ length", "The number of sites in the first interval.")
    a2_start = _edge(
        "$A_2$ starts at", "The left end of the second interval, which you can also drag in the picture."
    )
    a2_length = _length("$A_2$ length", "The number of sites in the second interval.")
    t_max = Slider(
        150.0,
        bounds=(0.1, 1000),
        stops=[*_steps(10, 200, 10), *_steps(250, 1000, 50)],
        label="Duration",
        doc="How long the gas runs after the quench.",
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
        **{str(n): str(n) for n in range(1, 5)},
    )
    side = _choice(
        "Side", "Which half of the junction is plotted, far from where they meet.", left="Left", right="Right"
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

    def __init__(self, texts: Mapping[str, str] | None = None) -> None:
        """Take every good value of `texts`, and keep a message in `problems` for each of the others."""
        super().__init__()
        self.problems: dict[str, str] = {}
        for key, text in (texts or {}).items():
            try:
                setattr(self, key, _parse(key, text))
            except ValueError as error:
                self.problems[key] = str(error)

    def texts(self) -> dict[str, str]:
        return {key: _format(parameter, getattr(self, key)) for key, parameter in PARAMETERS.items()}

    def relevant(self) -> list[str]:
        """The keys that have an effect now. The other controls are hidden."""
        chain, junction = self.model == "xxz", self.setup == "junction"
        keys, kinds = ["model", "delta" if chain else "diameter", "setup"], set()
        for suffix in self._suffixes:
            kinds.add(kind := getattr(self, "state" + suffix) if chain else "rods")
            keys += [key + suffix for key in (*["state"] * chain, *STATE_KEYS[kind])]
        entangled = not kinds & {"thermal", "rods"}
        keys += [*INTERVAL_KEYS * entangled, "t_max", "rule", "seed", "realizations", "frames"]
        keys += [*["step"] * (self.rule == "crossing"), "length", "view"]
        applies = {"string": chain, "side": junction, "axes": entangled, "guides": entangled}
        return keys + [key for key in VIEWS[self.view].options if applies[key]]

    def query(self) -> str:
        texts = self.texts()
        return urlencode({key: texts[key] for key in self.relevant()}, safe="/,")

    def unlike(self, other: "Settings") -> str:
        """A short label for pinned curves: what sets these settings apart."""
        own, others, relevant = self.texts(), other.texts(), self.relevant()
        parts = [
            _short(key, own[key]) for key in relevant[: relevant.index("view")] if own[key] != others[key]
        ]
        return ", ".join(parts[:2]) + "…" * (len(parts) > 2) or "pinned"

    def recipe(self) -> Recipe:
        """What to run. Raises a ValueError if the values do not fit together."""
        states = [self._state(suffix) for suffix in self._suffixes]
        # Hidden controls must not cause an error that nobody can mend.
        at = self if "a1_end" in self.relevant() else Settings
        scenario = fg.Scenario(
            model=fg.XXZ(self.delta) if self.model == "xxz" else fg.HardRods(self.diameter),
            state=fg.Junction(*states) if len(states) == 2 else states[0],
            a1=(at.a1_end - at.a1_length, at.a1_end),
            a2=(at.a2_start, at.a2_start + at.a2_length),
            t_max=self.t_max,
            frames=self.frames,
            length=self.length or None,
        )
        step = self.step if self.rule == "crossing" else DEFAULT_STEP
        return Recipe(scenario, seed=self.seed, rule=self.rule, realizations=self.realizations, step=step)

    @property
    def _suffixes(self) -> tuple[str, ...]:
        return ("", "_right") if self.setup == "junction" else ("",)

    def _state(self, suffix: str) -> State:
        kind = getattr(self, "state" + suffix) if self.model == "xxz" else "rods"
        values = [getattr(self, key + suffix) for key in STATE_KEYS[kind]]
        return fg.Cell(_amplitudes("cell", *values)) if kind == "cell" else KINDS[kind](*values)


PARAMETERS = {key: parameter for key, parameter in Settings.param.objects(False).items() if key != "name"}
SYMBOLS = {"delta": "Δ", "theta": "θ", "beta": "β", "beta_h": "βh", "a1_length": "ℓ₁", "a2_length": "ℓ₂"}
INTERVAL_KEYS = ("a1_end", "a1_length", "a2_start", "a2_length")
STATE_KEYS: dict[str, tuple[str, ...]] = {
    "neel": ("theta",),
    "dimer": (),
    "ferro": ("theta",),
    "thermal": ("beta", "beta_h"),
    "cell": ("cell",),
    "rods": ("density", "drift"),
}


def _short(key: str, text: str) -> str:
    parameter, side = PARAMETERS[key], " (right)" * key.endswith("_right")
    if isinstance(parameter, param.Selector):
        return next(label for label, value in parameter.names.items() if value == text) + side
    name = key.removesuffix("_right")
    return f"{SYMBOLS.get(name, name.replace('_', ' '))} = {text.replace('pi', 'π')}{side}"


def alternatives(texts: Mapping[str, str]) -> Iterator[Settings]:
    """For a link whose values cannot run together: the link with one group at its defaults, and then all."""
    suspects = (
        ("length",),
        ("realizations",),
        INTERVAL_KEYS,
        ("t_max", "frames", "step", "rule"),
        ("diameter", "density", "density_right"),
    )
    given = Settings(texts).query()
    for dropped in suspects:
        settings = Settings({key: text for key, text in texts.items() if key not in dropped})
        if settings.query() != given:
            yield settings
    if Settings().query() != given:
        yield Settings()


def texts_of(recipe: Recipe) -> dict[str, str]:
    """The settings that run a recipe."""
    scenario = recipe.scenario
    model = to_plain(scenario.model)
    values = {
        "model": "xxz" if model.pop("kind") == "xxz" else "rods",
        **model,
        "setup": "junction" if len(scenario.sides) == 2 else "homogeneous",
        "a1_end": scenario.a1[1],
        "a1_length": scenario.a1[1] - scenario.a1[0],
        "a2_start": scenario.a2[0],
        "a2_length": scenario.a2[1] - scenario.a2[0],
        "t_max": scenario.t_max,
        "frames": scenario.frames,
        "length": scenario.length or 0,
        **{key: getattr(recipe, key) for key in ("rule", "seed", "realizations", "step")},
    }
    for suffix, state in zip(("", "_right"), scenario.sides, strict=False):
        fields = to_plain(state)
        if (kind := fields.pop("kind")) != "rods":
            values["state" + suffix] = kind
        if isinstance(state, fg.Cell):
            fields = {"cell": _cell_text(state.amplitudes)}
        values |= {key + suffix: value for key, value in fields.items()}
    return {key: _format(PARAMETERS[key], value) for key, value in values.items() if value is not None}


def _parse(key: str, text: str) -> Any:
    if key not in PARAMETERS:
        raise ValueError(f"There is no setting called {reprlib.repr(key)}")
    parameter, text = PARAMETERS[key], text.strip().replace("−", "-")
    if isinstance(parameter, param.Selector):
        return checks.choice(key, text.lower().replace("é", "e"), list(parameter.objects))
    if isinstance(parameter, param.Boolean):
        return checks.choice(key, text.lower(), ("true", "false")) == "true"
    if isinstance(parameter, param.String):
        return _cell_text(_amplitudes(key, text))
    whole = isinstance(parameter, param.Integer)
    try:
        value: Any = (
            int(text) if whole else parse_angle(text) if isinstance(parameter, Angle) else float(text)
        )
    except ValueError as error:
        if isinstance(parameter, Angle):
            raise ValueError(key + str(error).removeprefix("theta")) from None
        value = text
    return (checks.whole_number if whole else checks.number)(key, value, *parameter.bounds)


def _format(parameter: param.Parameter, value: Any) -> str:
    if isinstance(parameter, Angle) and value:
        turns = Fraction(value / math.pi).limit_denominator(180)
        numerator = {1: "", -1: "-"}.get(turns.numerator, turns.numerator)
        text = f"{numerator}pi/{turns.denominator}".removesuffix("/1")
        if turns and math.isclose(parse_angle(text), value, rel_tol=1e-10):
            return text
    return repr(value + 0.0).removesuffix(".0") if isinstance(value, float) else str(value).lower()


def _amplitudes(key: str, text: str) -> tuple[complex, ...]:
    try:
        return fg.Cell(
            tuple(complex(part.replace(" ", "").replace("i", "j")) for part in text.split(","))
        ).amplitudes
    except ValueError:
        raise checks.refusal(key, text, "four numbers with commas between them, not all zero") from None


def _cell_text(amplitudes: tuple[complex, ...]) -> str:
    return ", ".join(str(z).strip("()").removesuffix("+0j") if z else "0" for z in amplitudes)
