"""Result files: what they hold, and how they are written and read."""

import os
import sys
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

import xarray as xr

from fleagas import checks
from fleagas.files import atomic, formats, records, scenarios, tables
from fleagas.quantities import THEORY, axes_of
from fleagas.recipe import Recipe
from fleagas.results import AXES, with_decimal_times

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
    if "x" in theory.coords.keys() - gas.coords.keys() or "quantum" in (
        gas.attrs["method"],
        theory.attrs["method"],
    ):
        raise ValueError("a result of spacetime, tebd or free_fermions is saved alone, in a file of its own")
    if alone := {gas.attrs["method"], theory.attrs["method"]} & {"modes", "transport"}:
        raise ValueError(f"a result of {alone.pop()} is saved alone, in a file of its own")
    if (gas.attrs["method"], theory.attrs["method"]) != ("gas", "theory"):
        raise ValueError("give the gas first and the theory second")
    # Releases may spell one scenario in different ways, and a point of a sweep has it in its recipe.
    ours, theirs = (records.scenario_of(data) or data.attrs.get("scenario") for data in (gas, theory))
    if ours != theirs:
        raise ValueError("the gas and the theory are of different scenarios: save them apart")
    for axis in AXES:
        labels = [data.variables.get(axis) for data in (gas, theory)]
        if labels[0] is None or labels[1] is None or not labels[0].equals(labels[1]):
            gas, theory = _along(gas, axis), _along(theory, axis)
    for name in gas.data_vars.keys() & theory.data_vars.keys():
        measured, exact = ({*data[name].dims, *data.coords.keys() & axes_of(name)} for data in (gas, theory))
        if lost := (exact - measured) | (measured - exact) & {*AXES}:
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


def _format(result: xr.Dataset) -> int:
    if "recipe" in result.data_vars:
        needed = max(map(scenarios.format_in, result["recipe"].values.ravel()), default=1)
    else:
        try:
            needed = formats.of_recipe(records.recipe_of(result))
        except ValueError:
            needed = int(result.attrs.get("format", 1))
    return max(needed, formats.of_layout(result))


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
    if result.attrs["format"] not in range(1, formats.LATEST + 1):
        release = result.attrs.get("version", "of a later release")
        raise ValueError(
            f"{path} has format {result.attrs['format']}, from fleagas {release}: upgrade to read it"
        )
    return with_decimal_times(result), {
        name: data.drop_encoding().rename({axis: str(axis).removesuffix(_OWN) for axis in data.coords})
        for name, data in groups.items()
    }


def read_recipe(path: Path) -> Recipe:
    result, _ = read(path)
    records.check_dimensions(result, str(path))
    if records.swept(result):
        raise ValueError(f"{path} holds a sweep: give the file of one of its points")
    try:
        return records.recipe_of(result)
    except ValueError as error:
        raise ValueError(f"{path} cannot be run again: {error}") from error
