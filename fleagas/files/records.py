"""What a result says of how it was made: its scenario, its recipe, its random numbers and what was swept."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import xarray as xr

from fleagas.files import scenarios
from fleagas.quantities import BY_CHARGE, QUANTITIES
from fleagas.recipe import MAX_REALIZATIONS, Recipe, Role, attribute_names
from fleagas.results import AXES
from fleagas.scenario import Scenario, from_plain

_DAMAGE = (LookupError, TypeError, AttributeError, ValueError)


@dataclass(frozen=True)
class Stream:
    """The realizations that one stream of random numbers gave. The attribute ``runs`` lists them."""

    seed: int
    continuation: int
    """0 for the seed's own stream, and from 1 on for those that no seed reaches."""
    realizations: int
    version: str


def streams_of(gas: xr.Dataset) -> tuple[Stream, ...]:
    attributes = gas.attrs
    if "runs" in attributes:
        return tuple(Stream(**stream) for stream in json.loads(attributes["runs"]))
    return (
        Stream(int(attributes["seed"]), 0, int(attributes["realizations"]), attributes.get("version", "")),
    )


def listing(streams: tuple[Stream, ...]) -> str:
    return json.dumps([asdict(stream) for stream in streams])


def scenario_of(result: xr.Dataset) -> Scenario | None:
    """None where it has no one scenario, as in most sweeps, or where its record was changed."""
    try:
        if "scenario" in result.attrs:
            return from_plain(json.loads(result.attrs["scenario"]))
        return recipe_of(result).scenario
    except _DAMAGE:
        return None


def recipe_of(result: xr.Dataset) -> Recipe:
    """What gives a result's numbers again. For pooled runs, it has the seed of the first."""
    attributes = result.attrs
    try:
        if "recipe" in result.data_vars:
            return scenarios.loads(result["recipe"].item().encode())
        recorded = attribute_names(Role.ENSEMBLE, Role.EXTRA).items()
        options = {name: attributes[attribute] for name, attribute in recorded if attribute in attributes}
        if attributes["method"] == "gas":
            # An option that a result lacks is later than its release, but every release had these.
            options |= {"rule": attributes["rule"], "step": attributes["requested_step"]}
            options["seed"] = streams_of(result)[0].seed
            options["realizations"] = min(attributes["realizations"], MAX_REALIZATIONS)
        return Recipe(from_plain(json.loads(attributes["scenario"])), **options)
    except _DAMAGE as error:
        raise ValueError(f"its attributes are incomplete or were changed ({error})") from error


def swept(result: xr.Dataset) -> dict[str, list[Any]]:
    """The values of each key of a sweep that has not been selected. Empty for a single run."""
    dimensions = result.attrs.get("swept", "").split()
    return {name: result[name].values.tolist() for name in dimensions if name in result.dims}


def check_dimensions(result: xr.Dataset, name: str = "this result") -> None:
    """Runs that xarray has stacked carry the seed and the count of the first alone."""
    known = {*AXES, *BY_CHARGE, "x", *swept(result)}.union(
        *(quantity.axes for quantity in QUANTITIES.values())
    )
    if strange := [dimension for dimension in result.dims if dimension not in known]:
        raise ValueError(
            f"{name} has a dimension {strange[0]} that fleagas did not make. To pool runs, give each of them "
            "to fleagas.merge or `fleagas merge`. To look at one, select it"
        )
