"""Scenario files, and changes to a recipe by the keys of its file."""

import dataclasses
import difflib
import math
import os
import re
import reprlib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import tomli_w

from fleagas import checks
from fleagas.files import atomic, formats, numbers
from fleagas.files.angles import format_angle, parse_angle
from fleagas.files.text import read_number, read_toml
from fleagas.models.base import Model
from fleagas.models.declared import KINDS, Declared, kinds_of
from fleagas.models.states import Blocks, Junction, State
from fleagas.recipe import OPTIONS, Option, Recipe, Role
from fleagas.scenario import Scenario, to_plain

MAX_BYTES = 64 * 1024

Table = dict[str, Any]

_STATES = (State, Junction, Blocks)
_PARTS = {"model": (Model,), "state": _STATES, "left": _STATES, "right": _STATES}
"""The keys that hold a table with a kind, and the classes that it may be of."""
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LISTS = ("states", "edges")
"""Their items have keys too, which count from 0."""


def dumps(recipe: Recipe) -> str:
    # tomli_w spreads a list of two numbers over four lines.
    text = re.sub(r"\n +", " ", tomli_w.dumps(_table(recipe)))
    return re.sub(r",\s*\]", "]", text.replace("[ ", "["))


def format_in(text: Any) -> int:
    """The format of what `dumps` wrote."""
    found = re.match(r"format = (\d+)", str(text))
    return int(found[1]) if found else 1


def loads(data: bytes) -> Recipe:
    """Read a scenario file. A `ValueError` names the key at fault and the likely fix."""
    if len(data) > MAX_BYTES:
        raise ValueError(f"this is not a scenario file: it is larger than {MAX_BYTES // 1024} kB")
    table = read_toml(data)
    if not table:
        raise ValueError("this is not a scenario file: it is empty, or holds only comments")
    try:
        return _recipe(table)
    except RecursionError:
        raise ValueError("this is not a scenario file: its tables are nested too deeply") from None


def load(path: str | os.PathLike[str]) -> Recipe:
    path = atomic.as_path(path)
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    try:
        return loads(data)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a TOML file, such as one that the page saved. Its ``[run]`` table is left out."""
    return load(path).scenario


def changed(recipe: Recipe, changes: Mapping[str, Any]) -> Recipe:
    """With new values, applied in order. A key may be any ending that is unique, such as ``left.theta``."""
    table = _table(recipe)
    for key, value in changes.items():
        owner, name = _find(table, key)
        owner[name] = _plain(value)
        table = _written_out(table)
    return _recipe(table)


def value_of(recipe: Recipe, key: str) -> Any:
    """What `changed` would replace, as a plain value, with an angle in radians."""
    owner, name = _find(_every_key(recipe.scenario) | {"run": recipe.options(*Role)}, key)
    return owner.get(name) if isinstance(owner, dict) else owner[name]


def takes_an_angle(key: str) -> bool:
    name = _folded(key.rpartition(".")[2])
    return any(name in _angles(cls) for cls in KINDS.values())


def difference(first: Recipe, second: Recipe) -> str | None:
    """The first key that keeps two runs from being one ensemble."""
    plain = (_every_key(recipe.scenario) | recipe.options(Role.ENSEMBLE) for recipe in (first, second))
    return _difference("", *plain)


def _difference(key: str, first: Any, second: Any) -> str | None:
    if isinstance(first, list) and isinstance(second, list) and len(first) == len(second):
        inner = next(
            filter(None, map(_difference, (f"{key}.{i}" for i in range(len(first))), first, second)), None
        )
        if key.endswith("states") or not inner:
            return inner
    elif isinstance(first, dict) and isinstance(second, dict):
        inside = (_difference(f"{key}.{name}", first.get(name), second.get(name)) for name in first | second)
        return next(filter(None, inside), None)
    # Releases round the values of a range differently.
    elif first == second or (
        type(first) is type(second) is float and math.isclose(first, second, rel_tol=1e-14)
    ):
        return None
    return f"{key[1:]} = {spelled(first, 15)} and not {spelled(second, 15)}"


def spelled(value: Any, digits: int = 12) -> str:
    """A plain value in one line, such as ``junction(left=neel, right=dimer)``."""
    if isinstance(value, dict):
        names = [f.name for f in dataclasses.fields(KINDS[value["kind"]]) if value[f.name] != f.default]
        settings = ", ".join(f"{name}={spelled(value[name], digits)}" for name in names)
        return f"{value['kind']}({settings})" if settings else value["kind"]
    if isinstance(value, list):
        return f"[{', '.join(spelled(item, digits) for item in value)}]"
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value).lower()


def _plain(value: Any) -> Any:
    """A value from Python, as a file would give it."""
    value = value.values if hasattr(value, "dims") else value
    value = to_plain(value.tolist() if hasattr(value, "tolist") else value)
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list) else value


def _table(recipe: Recipe) -> Table:
    run = _plain_for_a_file(recipe)
    table = {"format": formats.of_recipe(recipe), **_plain_for_a_file(recipe.scenario), "run": run}
    del run["scenario"]
    for path, owner in _keys(table):
        if isinstance(owner, dict) and path[-1] in _angles(KINDS.get(owner.get("kind", ""), object)):
            owner[path[-1]] = format_angle(owner[path[-1]]) or owner[path[-1]]
    return table


def _plain_for_a_file(value: Recipe | Scenario) -> Table:
    """Without the later keys that have their defaults, which an earlier release would refuse."""
    defaults = {field.name: field.default for field in dataclasses.fields(value)}
    plain = to_plain(value).items()
    return {key: item for key, item in plain if formats.in_every_format(key) or item != defaults[key]}


def _every_key(scenario: Scenario) -> Table:
    return {name: to_plain(getattr(scenario, name)) for name in _fields(Scenario)}


def _angles(cls: type) -> list[str]:
    declared = cls.parameters() if issubclass(cls, Declared) else {}
    return [name for name, parameter in declared.items() if parameter.angle]


def _fields(cls: type) -> list[str]:
    return [field.name for field in dataclasses.fields(cls) if field.name != "scenario"]


def _written_out(table: Table) -> Table:
    """With folded keys, each model and state as a table, and each row as a list."""
    table = _with_folded_keys(table)
    for name in table.keys() & _LISTS:
        table[name] = _list(table[name])
    if "states" in table:
        table["states"] = list(map(_part_table, table["states"]))
    return table | {name: _part_table(table[name]) for name in table.keys() & _PARTS}


def _part_table(value: Any) -> Table:
    """A model or a state is a table with a kind, or the kind alone. The keys of a row imply its kind."""
    table = _written_out(value) if isinstance(value, dict) else {"kind": value}
    if "states" in table:
        return {"kind": "blocks"} | table
    return {"kind": "junction"} | table if table.keys() & {"left", "right"} else table


def _list(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.strip("()[] ").split(",")
    return value if isinstance(value, list) else [value]


def _keys(table: Table, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The path of every key that is or could be in a table, with the table or the list that owns it."""
    if not path:
        names = _fields(Scenario)
        yield from ((("run", name), table["run"]) for name in _fields(Recipe))
    else:
        names = _fields(
            KINDS[_name(".".join(path), table.get("kind"), kinds_of(*_PARTS.get(path[-1], _STATES)))]
        )
    for name in names:
        yield (*path, name), table
        if name in _PARTS and name in table:
            yield from _keys(table[name], (*path, name))
        for index, item in enumerate(table.get(name, ()) if name in _LISTS else ()):
            yield (*path, name, str(index)), table[name]
            if name == "states":
                yield from _keys(item, (*path, name, str(index)))


def _find(table: Table, key: str) -> tuple[Any, Any]:
    owners = dict(_keys(table))
    ending = tuple(map(_folded, re.sub(r"\[(\d+)\]", r".\1", str(key)).split(".")))
    found = [path for path in owners if path[-len(ending) :] == ending]
    if len(found) > 1:
        raise ValueError(f"{key} is ambiguous here: write " + " or ".join(".".join(path) for path in found))
    if ending[-1] == "kind":
        raise ValueError(f"{key} is not changed alone: replace its whole table, as in state=dimer")
    if not found:
        keys = [".".join(path[1:] if path[0] in ("model", "run") and path[1:] else path) for path in owners]
        raise ValueError(f"this scenario has no key {reprlib.repr(key)}: {suggestion(str(key), keys)}")
    owner, name = owners[found[0]], found[0][-1]
    return owner, int(name) if isinstance(owner, list) else name


def _recipe(table: Table) -> Recipe:
    table = _with_folded_keys(table)
    version = read_number("format", table.pop("format", formats.LATEST), whole=True)
    if version not in range(1, formats.LATEST + 1):
        raise checks.Refusal(
            "format", version, f"at most {formats.LATEST} (a later format needs a later fleagas)"
        )
    run = table.pop("run", {})
    if not isinstance(run, dict):
        raise checks.Refusal("run", run, "a table that starts with [run]")
    scenario = _build(Scenario, _written_out(table), "")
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
    angles = _angles(cls)
    values = {
        name: (_angle if name in angles else _value)(prefix + name, value)
        for name, value in table.items()
        if value is not None
    }
    try:
        return cls(**values, **given)
    except checks.Refusal as refusal:
        key = re.sub(rf"\b({'|'.join(_fields(cls))})\b", rf"{prefix}\1", refusal.field, count=1)
        in_degrees = refusal.field in angles and re.fullmatch(r"[-+]?[\d.]+", str(table[refusal.field]))
        hint = f'For degrees, write "{table[refusal.field]} deg"' if in_degrees else refusal.hint
        raise dataclasses.replace(refusal, field=key, hint=hint) from None


def _angle(key: str, value: Any) -> Any:
    try:
        return parse_angle(value) if isinstance(value, str) else value
    except checks.Refusal as refusal:
        raise dataclasses.replace(refusal, field=key) from None


def _option(key: str, value: Any, option: Option) -> Any:
    if option.switch:
        return _SWITCHES.get(_folded(value), value) if isinstance(value, str) else value
    return _name(key, value, option.choices) if option.choices else read_number(key, value, option.whole)


def _value(key: str, value: Any) -> Any:
    match key.rpartition(".")[2], value:
        case name, _ if key.startswith("run."):
            return _option(key, value, OPTIONS[name])
        case name, _ if name in _PARTS:
            return _part(key, value, _PARTS[name])
        case "states", _:
            return [_part(f"{key}.{index}", item, _STATES) for index, item in enumerate(value)]
        case "edges", _:
            return [read_number(key, edge) for edge in value]
        case "a1" | "a2", str() | list():
            if len(ends := _list(value)) != 2:
                raise checks.Refusal(key, ends, "[start, end], written with decimal points")
            return [read_number(key, end) for end in ends]
        case "amplitudes", list():
            return [_amplitude(key, item) for item in value]
        case "frames", _:
            return read_number(key, value, whole=True)
        case "length", str() if _folded(value) in ("auto", "none"):
            return None
    return read_number(key, value)


def _part(key: str, table: Table, bases: tuple[type, ...]) -> Any:
    kinds = kinds_of(*bases)
    if "kind" not in table:
        raise ValueError(f"{key}.kind is missing: add kind = one of {', '.join(kinds)}")
    kind = _name(f"{key}.kind", table["kind"], kinds)
    if "." in key and kind in ("junction", "blocks"):
        raise ValueError(
            f"{key} cannot be a row itself: each block, and each side of a junction, is one state"
        )
    return _build(KINDS[kind], {name: value for name, value in table.items() if name != "kind"}, f"{key}.")


def _amplitude(key: str, value: Any) -> complex:
    try:
        if isinstance(value, str):
            return numbers.amplitude(key, value)
        real, imaginary = value if isinstance(value, list) else (value, 0)
        return complex(read_number(key, real), read_number(key, imaginary))
    except (TypeError, ValueError, OverflowError):
        raise checks.Refusal(f"each of {key}", value, 'a number, "1+2i" or [real, imaginary]') from None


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
