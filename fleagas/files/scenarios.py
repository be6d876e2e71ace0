"""Scenario files, and changes to a recipe by the keys of its file."""

import dataclasses
import difflib
import os
import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import tomli_w

from fleagas import checks
from fleagas.files.angles import format_angle, parse_angle
from fleagas.files.text import read_number, read_toml
from fleagas.models.base import Model
from fleagas.recipe import RULES, Recipe
from fleagas.scenario import KINDS, Scenario, to_plain

FORMAT = 1
MAX_BYTES = 64 * 1024

Table = dict[str, Any]

_MODELS = [name for name, cls in KINDS.items() if issubclass(cls, Model)]
_STATES = [name for name in KINDS if name not in _MODELS]
_PARTS = {"model": _MODELS, "state": _STATES, "left": _STATES, "right": _STATES}


def dumps(recipe: Recipe) -> str:
    # tomli_w spreads a list of two numbers over four lines.
    text = re.sub(r"\n +", " ", tomli_w.dumps(_table(recipe)))
    return re.sub(r",\s*\]", "]", text.replace("[ ", "["))


def loads(data: bytes) -> Recipe:
    """Read a scenario file. A `ValueError` names the key at fault and the likely fix."""
    if len(data) > MAX_BYTES:
        raise ValueError(f"this is not a scenario file: it is larger than {MAX_BYTES // 1024} kB")
    table = read_toml(data)
    if not table:
        raise ValueError("this is not a scenario file: it is empty, or holds only comments")
    return _recipe(table)


def load(path: str | os.PathLike[str]) -> Recipe:
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        return loads(data)
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file, such as one that the page saved. Its ``[run]`` table is left out."""
    return load(path).scenario


def changed(recipe: Recipe, changes: Mapping[str, Any]) -> Recipe:
    """With new values, applied in order. A key may be any ending that is unique, such as ``left.theta``."""
    table = _table(recipe)
    for key, value in changes.items():
        owner, name = _find(table, key)
        owner[name] = to_plain(value)
        if name in _PARTS and isinstance(value, str):
            owner[name] = {"kind": value}
    return _recipe(table)


def value_of(recipe: Recipe, key: str) -> Any:
    """What `changed` would replace, as a plain value, with an angle in radians."""
    table = to_plain(recipe)
    owner, name = _find(table.pop("scenario") | {"run": table}, key)
    return owner.get(name)


def _table(recipe: Recipe) -> Table:
    run = to_plain(recipe)
    table = {"format": FORMAT, **run.pop("scenario"), "run": run}
    for path, owner in _keys(table):
        if path[-1] == "theta":
            owner["theta"] = format_angle(owner["theta"]) or owner["theta"]
    return table


def _fields(cls: type) -> list[str]:
    return [field.name for field in dataclasses.fields(cls) if field.name != "scenario"]


def _keys(table: Table, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Table]]:
    """The path of every key that is or could be in a table, with the table that owns it."""
    if not path:
        names = _fields(Scenario)
        yield from ((("run", name), table["run"]) for name in _fields(Recipe))
    else:
        names = _fields(KINDS[_name(".".join(path), table.get("kind"), _PARTS[path[-1]])])
    for name in names:
        yield (*path, name), table
        if name in _PARTS and isinstance(table.get(name), dict):
            yield from _keys(table[name], (*path, name))


def _find(table: Table, key: str) -> tuple[Table, str]:
    owners = dict(_keys(table))
    ending = tuple(map(_folded, str(key).split(".")))
    found = [path for path in owners if path[-len(ending) :] == ending]
    if len(found) > 1:
        raise ValueError(f"{key} is ambiguous here: write " + " or ".join(".".join(path) for path in found))
    if ending[-1] == "kind":
        raise ValueError(f"{key} is not changed alone: replace its whole table, as in state=dimer")
    if not found:
        keys = [".".join(path[1:] if path[0] in ("model", "run") and path[1:] else path) for path in owners]
        raise ValueError(f"this scenario has no key {reprlib.repr(key)}: {suggestion(str(key), keys)}")
    return owners[found[0]], found[0][-1]


def _recipe(table: Table) -> Recipe:
    table = _with_folded_keys(table)
    version = read_number("format", table.pop("format", FORMAT))
    if version != FORMAT:
        raise checks.refusal("format", version, f"{FORMAT} (a later format needs a later fleagas)")
    run = table.pop("run", {})
    if not isinstance(run, dict):
        raise checks.refusal("run", run, "a table that starts with [run]")
    scenario = _build(Scenario, table, "")
    return _build(Recipe, _with_folded_keys(run), "run.", scenario=scenario)


def _build(cls: type, table: Table, prefix: str, **given: Any) -> Any:
    for name in table:
        if name not in _fields(cls):
            raise ValueError(f"unknown key {reprlib.repr(prefix + name)}: {_advice(name, cls)}")
    for field in dataclasses.fields(cls):
        if field.default is dataclasses.MISSING and field.name not in table | given:
            key = prefix + field.name
            fix = f"a table [{key}] with its kind" if field.name in _PARTS else f"{field.name} = …"
            raise ValueError(f"{key} is missing: add {fix}")
    values = {name: _value(prefix + name, value) for name, value in table.items() if value is not None}
    try:
        return cls(**values, **given)
    except ValueError as error:
        in_degrees = re.fullmatch(r"[-+]?[\d.]+", str(table.get("theta")))
        fix = f'. For degrees, write "{table["theta"]} deg"' if in_degrees else ""
        raise ValueError(f"{prefix}{error}{fix}") from None


def _value(key: str, value: Any) -> Any:
    match key.rpartition(".")[2], value:
        case name, _ if name in _PARTS:
            return _part(key, value, _PARTS[name])
        case "rule", _:
            return _name(key, value, RULES)
        case "theta", str():
            try:
                return parse_angle(value)
            except ValueError as error:
                raise ValueError(key.removesuffix("theta") + str(error)) from None
        case "a1" | "a2", str():
            return _value(key, value.strip("()[] ").split(","))
        case "a1" | "a2", list():
            if len(value) != 2:
                raise checks.refusal(key, value, "[start, end], written with decimal points")
            return [read_number(key, end) for end in value]
        case "amplitudes", list():
            return [_amplitude(key, item) for item in value]
        case "frames" | "realizations" | "seed", _:
            if isinstance(value, str) and re.fullmatch(r"\d+\.\d{3}", value.strip()):
                raise checks.refusal(key, value, "a whole number without separators")
            number = read_number(key, value)
            exact = isinstance(number, float) and number.is_integer() and abs(number) < 2**53
            return int(number) if exact else number
        case "length", str() if _folded(value) in ("auto", "none"):
            return None
    return read_number(key, value)


def _part(key: str, value: Any, kinds: Collection[str]) -> Any:
    """A model or a state: a table with a kind, or the kind alone."""
    if key.count(".") > 1:
        raise ValueError(f"{key} is not allowed: each side of a junction is one state")
    table = _with_folded_keys(value) if isinstance(value, dict) else {"kind": value}
    if "kind" not in table and not table.keys() & {"left", "right"}:
        raise ValueError(f"{key}.kind is missing: add kind = one of {', '.join(kinds)}")
    kind = _name(f"{key}.kind", table.pop("kind", "junction"), kinds)
    return _build(KINDS[kind], table, f"{key}.")


def _amplitude(key: str, value: Any) -> complex:
    try:
        if isinstance(value, str):
            return complex(value.replace(" ", "").replace("i", "j"))
        real, imaginary = value if isinstance(value, list) else (value, 0)
        return complex(read_number(key, real), read_number(key, imaginary))
    except (TypeError, ValueError, OverflowError):
        raise checks.refusal(f"each of {key}", value, 'a number, "1+2i" or [real, imaginary]') from None


def _folded(text: str) -> str:
    """Without capitals and accents, and with _ between words."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[\s-]+", "_", "".join(letters).strip().lower())


def _with_folded_keys(table: Table) -> Table:
    folded: Table = {}
    for key, value in table.items():
        if _folded(key) in folded:
            raise ValueError(f"{reprlib.repr(_folded(key))} is given twice: keep one")
        folded[_folded(key)] = value
    return folded


def _name(key: str, value: Any, options: Collection[str]) -> str:
    if isinstance(value, str) and _folded(value) in options:
        return _folded(value)
    raise ValueError(f"{key} cannot be {reprlib.repr(value)}: {suggestion(str(value), options)}")


def _advice(name: str, cls: type) -> str:
    """Where a key belongs, or what it may have meant."""
    if name in (*_fields(Scenario), "format"):
        return "move it above the first [table]"
    if name in _fields(Recipe):
        return "move it under [run]"
    if kinds := [kind for kind, other in KINDS.items() if name in _fields(other)]:
        return "it belongs in a table with kind = " + " or ".join(kinds)
    return suggestion(name, [*_fields(cls), *(["run", "format"] if cls is Scenario else [])])


def suggestion(text: str, options: Collection[str]) -> str:
    if close := difflib.get_close_matches(_folded(text[:80]), options, n=1):
        return f"did you mean {close[0]}?"
    return "use one of " + ", ".join(options) if options else "remove it"
