"""Result files: what they hold, and how they are written and read."""

import json
import os
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import xarray as xr

from fleagas import checks
from fleagas.files import atomic, scenarios, tables
from fleagas.quantities import THEORY, axes_of
from fleagas.recipe import MAX_REALIZATIONS, Recipe
from fleagas.results import AXES, with_decimal_times
from fleagas.scenario import from_plain

FORMAT = 2
SUFFIXES = (".nc", ".csv")
_OWN = "_of_group"
"""Ends the name of a group's axis, which would otherwise have to equal that of the result."""

Groups = dict[str, xr.Dataset]
"""What a file holds beside its result, by the name of the netCDF group."""


def save(
    path: str | os.PathLike[str],
    gas: xr.Dataset | None = None,
    theory: xr.Dataset | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """Write the gas, the theory or both to a ``.nc`` or a ``.csv`` file, whole or not at all.

    Beside the gas, the theory is stored as ``NAME_theory``. Any other result is saved alone. A file that
    exists raises `FileExistsError`, unless `overwrite` is true.
    """
    path = atomic.as_path(path)
    atomic.write(
        path, csv_text(gas, theory).encode() if is_table(path) else netcdf_bytes(gas, theory), overwrite
    )


def is_table(path: Path) -> bool:
    return checks.choice(f"the ending of {path.name}", path.suffix.lower(), SUFFIXES) == ".csv"


def netcdf_bytes(
    gas: xr.Dataset | None, theory: xr.Dataset | None, groups: Mapping[str, xr.Dataset] | None = None
) -> bytes:
    tree = {"/": joined(gas, theory)} | {
        f"/{name}": data.rename({axis: f"{axis}{_OWN}" for axis in data.coords})
        for name, data in (groups or {}).items()
    }
    # Checksums, so that a damaged number is an error and not a result.
    encoding = {
        group: {
            name: {"fletcher32": True}
            for name, v in data.variables.items()
            if v.dtype == float and v.ndim and v.size
        }
        for group, data in tree.items()
    }
    # Beside a Dask client, xarray would ask the scheduler for a lock, and so save nothing once that is lost.
    dask = sys.modules.get("dask")
    with dask.config.set(scheduler="synchronous") if dask else nullcontext():
        return bytes(xr.DataTree.from_dict(tree).to_netcdf(engine="h5netcdf", encoding=encoding))


def csv_text(gas: xr.Dataset | None, theory: xr.Dataset | None) -> str:
    return tables.csv_text(joined(gas, theory))


def joined(gas: xr.Dataset | None, theory: xr.Dataset | None) -> xr.Dataset:
    """What a file holds. The gas keeps the library's names, and so does a theory that is alone."""
    given = [data for data in (gas, theory) if data is not None]
    if not given or not all(isinstance(data, xr.Dataset) and "method" in data.attrs for data in given):
        raise ValueError("give a result of simulate, sweep or predict to save")
    result, *others = (with_decimal_times(_without_levels(data).drop_encoding()) for data in given)
    if others:
        result = _beside(result, *others)
    return result.assign_attrs(format=_format(result))


def _without_levels(data: xr.Dataset) -> xr.Dataset:
    """Files have no index of several levels, as ``stack`` makes. Each level stays, as a coordinate."""
    stacked = [name for name in data.dims if name in data.indexes and data.indexes[name].nlevels > 1]
    return data.reset_index(stacked) if stacked else data


def _beside(gas: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    """Of two different selections, each has NaN where only the other has numbers."""
    if "x" in theory.coords or "quantum" in (gas.attrs["method"], theory.attrs["method"]):
        raise ValueError("a result of spacetime or of free_fermions is saved alone, in a file of its own")
    if (gas.attrs["method"], theory.attrs["method"]) != ("gas", "theory"):
        raise ValueError("give the gas first and the theory second")
    if _scenario(gas) != _scenario(theory):
        raise ValueError("the gas and the theory are of different scenarios: save them apart")
    for axis in AXES:
        labels = [data.variables.get(axis) for data in (gas, theory)]
        if labels[0] is None or labels[1] is None or not labels[0].equals(labels[1]):
            gas, theory = _along(gas, axis), _along(theory, axis)
    for name in gas.data_vars.keys() & theory.data_vars.keys():
        ours, theirs = ({*data[name].dims, *data.coords.keys() & axes_of(name)} for data in (gas, theory))
        if lost := (theirs - ours) | (ours - theirs) & {*AXES}:
            raise ValueError(
                f"only one of the gas and the theory has its {name} along {lost.pop()}: "
                "select the same from both, or save them apart"
            )
    theory = theory.rename({name: f"{name}{THEORY}" for name in theory.data_vars})
    try:
        return xr.merge([gas.drop_vars(theory.data_vars, errors="ignore"), theory], "equals", "outer")
    except ValueError as error:
        raise ValueError("the gas and the theory have different coordinates: save them apart") from error


def _along(data: xr.Dataset, axis: str) -> xr.Dataset:
    """With a value that was selected from an axis as that axis again."""
    if axis not in data.coords or data[axis].ndim:
        return data
    label, data = [data[axis].item()], data.drop_vars(axis)
    owners = {name: axes_of(name) for name in data.data_vars if axis in axes_of(name)}
    return data.assign(
        {
            name: data[name].expand_dims({axis: label}).transpose(..., *axes, missing_dims="ignore")
            for name, axes in owners.items()
        }
    )


def _scenario(result: xr.Dataset) -> Any:
    """Releases may spell one scenario in different ways, and a point of a sweep has it in its recipe."""
    try:
        if "scenario" not in result.attrs:
            return recipe_of(result).scenario
        return from_plain(json.loads(result.attrs["scenario"]))
    except (KeyError, TypeError, AttributeError, ValueError):
        return result.attrs.get("scenario")


def _format(result: xr.Dataset) -> int:
    """1 wherever the releases that know only that format would read the file rightly."""
    attributes = result.attrs
    if (
        attributes["method"] == "quantum"
        or "x" in result.coords
        or "runs" in (*attributes, *result.data_vars)
    ):
        return FORMAT
    if "recipe" in result.data_vars:
        return max(map(scenarios.format_in, result["recipe"].values.ravel()), default=1)
    try:
        return scenarios.format_of(recipe_of(result))
    except ValueError:
        return int(attributes.get("format", 1))


def parted(result: xr.Dataset) -> tuple[xr.Dataset | None, xr.Dataset | None]:
    """The gas and the theory that were joined."""
    if result.attrs["method"] != "gas":
        return None, result
    names = {name: str(name).removesuffix(THEORY) for name in result.data_vars if str(name).endswith(THEORY)}
    theory = result[list(names)].rename(names).assign_attrs(method="theory") if names else None
    return result.drop_vars(names), theory


def read(path: str | os.PathLike[str]) -> tuple[xr.Dataset, Groups]:
    """A netCDF file's result, and its other groups."""
    path = atomic.as_path(path)
    if path.suffix.lower() == ".csv":
        raise ValueError(f"{path} is a table for other programs: give the .nc file of the result")
    with open(path, "rb") as file:
        try:
            with xr.open_datatree(file, engine="h5netcdf") as tree:
                groups = {node.path[1:]: node.to_dataset(inherit=False).load() for node in tree.subtree}
        except Exception as error:  # damage surfaces as nearly any type, from three libraries
            raise ValueError(
                f"{path} is cut short, damaged or not a netCDF file: copy it again, or run it again"
            ) from error
    result = groups.pop("")
    if not {"format", "method"} <= result.attrs.keys():
        raise ValueError(f"{path} is not a result file of fleagas")
    if result.attrs["format"] not in range(1, FORMAT + 1):
        release = result.attrs.get("version", "of a later release")
        raise ValueError(
            f"{path} has format {result.attrs['format']}, from fleagas {release}: upgrade to read it"
        )
    return with_decimal_times(result), {
        name: data.drop_encoding().rename({axis: str(axis).removesuffix(_OWN) for axis in data.coords})
        for name, data in groups.items()
    }


def check_dimensions(result: xr.Dataset, name: str = "this result") -> None:
    """Runs that xarray has stacked carry the seed and the count of the first alone."""
    known = {*AXES, "x", *result.attrs.get("swept", "").split()}
    if strange := [dimension for dimension in result.dims if dimension not in known]:
        raise ValueError(
            f"{name} has a dimension {strange[0]} that fleagas did not make. To pool runs, give each of them "
            "to fleagas.merge or `fleagas merge`. To look at one, select it"
        )


def read_recipe(path: Path) -> Recipe:
    result, _ = read(path)
    check_dimensions(result, str(path))
    if result.sizes.keys() & result.attrs.get("swept", "").split():
        raise ValueError(f"{path} holds a sweep: give the file of one of its points")
    try:
        return recipe_of(result)
    except ValueError as error:
        raise ValueError(f"{path} cannot be run again: {error}") from error


def recipe_of(result: xr.Dataset) -> Recipe:
    """What gives a result's numbers again. For pooled runs, it has the seed of the first."""
    attributes = result.attrs
    try:
        if "recipe" in result.data_vars:
            return scenarios.loads(result["recipe"].item().encode())
        scenario = from_plain(json.loads(attributes["scenario"]))
        if attributes["method"] != "gas":
            return Recipe(scenario)
        seed = attributes["seed"] if "runs" not in attributes else json.loads(attributes["runs"])[0]["seed"]
        return Recipe(
            scenario,
            seed,
            attributes["rule"],
            min(attributes["realizations"], MAX_REALIZATIONS),
            attributes["requested_step"],
            **{name: attributes[name] for name in scenarios.LATER_KEYS if name in attributes},
        )
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"its attributes are incomplete or were changed ({error})") from error
