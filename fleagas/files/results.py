"""Result files: netCDF and CSV."""

import json
import os
from pathlib import Path

import pandas as pd
import xarray as xr

from fleagas import checks
from fleagas.files import atomic
from fleagas.recipe import Recipe
from fleagas.scenario import from_plain

FORMAT = 1
SUFFIXES = (".nc", ".csv")
THEORY = "_theory"
AXES = ("t", "side", "string", "rapidity", "zeta")


def save(
    path: str | os.PathLike[str],
    gas: xr.Dataset | None = None,
    theory: xr.Dataset | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """Write the gas, the theory or both to a ``.nc`` or a ``.csv`` file, whole or not at all.

    Beside the gas, the theory is stored as ``NAME_theory``. A file that exists raises `FileExistsError`,
    unless `overwrite` is true.
    """
    path = Path(path)
    as_csv = checks.choice(f"the ending of {path.name}", path.suffix.lower(), SUFFIXES) == ".csv"
    atomic.write(path, csv_text(gas, theory).encode() if as_csv else netcdf_bytes(gas, theory), overwrite)


def netcdf_bytes(
    gas: xr.Dataset | None, theory: xr.Dataset | None, checkpoint: xr.Dataset | None = None
) -> bytes:
    groups = {"/": joined(gas, theory)} | ({} if checkpoint is None else {"/checkpoint": checkpoint})
    # Checksums, so that a damaged number is an error and not a result.
    encoding = {
        group: {
            name: {"fletcher32": True} for name, v in data.variables.items() if v.dtype == float and v.ndim
        }
        for group, data in groups.items()
    }
    return bytes(xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf", encoding=encoding))


def csv_text(gas: xr.Dataset | None, theory: xr.Dataset | None) -> str:
    """One row for each number, below the parameters as comments."""
    result = joined(gas, theory)
    gas, theory = parted(result)
    columns = {"gas": (gas, ""), "gas_err": (gas, "_err"), "theory": (theory, "")}
    names = (str(name).removesuffix(THEORY) for name, v in result.data_vars.items() if set(v.dims) & {*AXES})
    tables = []
    for name in dict.fromkeys(name for name in names if not name.endswith("_err")):
        found = {
            column: data[name + ending]
            for column, (data, ending) in columns.items()
            if data is not None and name + ending in data
        }
        tables.append(xr.Dataset(found).to_dataframe().reset_index().assign(quantity=name))
    swept = [dimension for dimension in result.dims if dimension not in AXES]
    table = (
        pd.concat(tables).reindex(columns=["quantity", *swept, *AXES, *columns]).astype({"string": "Int64"})
    )
    header = "".join(f"# {name}: {value}\n" for name, value in sorted(result.attrs.items()))
    return header + table.to_csv(index=False, lineterminator="\n")


def joined(gas: xr.Dataset | None, theory: xr.Dataset | None) -> xr.Dataset:
    """What a file holds. The gas keeps the library's names, and so does a theory that is alone."""
    given = [data for data in (gas, theory) if data is not None]
    if not given or not all(isinstance(data, xr.Dataset) and "method" in data.attrs for data in given):
        raise ValueError("give a result of simulate, sweep or predict to save")
    result = given[0].drop_encoding()
    if gas is not None and theory is not None:
        if (gas.method, theory.method) != ("gas", "theory"):
            raise ValueError("give the gas first and the theory second")
        if gas.attrs.get("scenario") != theory.attrs.get("scenario"):
            raise ValueError("the gas and the theory are of different scenarios: save them apart")
        result = result.assign({f"{name}{THEORY}": v for name, v in theory.drop_encoding().data_vars.items()})
    return result.assign_attrs(format=FORMAT)


def parted(result: xr.Dataset) -> tuple[xr.Dataset | None, xr.Dataset | None]:
    """The gas and the theory that were joined."""
    if result.method == "theory":
        return None, result
    names = {name: str(name).removesuffix(THEORY) for name in result.data_vars if str(name).endswith(THEORY)}
    theory = result[list(names)].rename(names).assign_attrs(method="theory") if names else None
    return result.drop_vars(names), theory


def read(path: Path) -> tuple[xr.Dataset, xr.Dataset | None]:
    """A netCDF file's result and, if it has one, its checkpoint."""
    if path.suffix.lower() == ".csv":
        raise ValueError(f"{path} is a table for other programs: give the .nc file of the result")
    with open(path, "rb") as file:
        try:
            with xr.open_datatree(file, engine="h5netcdf") as tree:
                groups = {node.path: node.to_dataset(inherit=False).load() for node in tree.subtree}
        except Exception as error:  # damage surfaces as nearly any type, from three libraries
            raise ValueError(
                f"{path} is cut short, damaged or not a netCDF file: copy it again, or run it again"
            ) from error
    result = groups["/"]
    if not {"format", "method", "version"} <= result.attrs.keys():
        raise ValueError(f"{path} is not a result file of fleagas")
    if result.format != FORMAT:
        raise ValueError(
            f"{path} has format {result.format}, from fleagas {result.version}: upgrade to read it"
        )
    return result, groups.get("/checkpoint")


def read_recipe(path: Path) -> Recipe:
    result, _ = read(path)
    if "swept" in result.attrs:
        raise ValueError(f"{path} holds a sweep: give the file of one of its points")
    try:
        return recipe_of(result)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        reason = f"its attributes are incomplete or were changed ({error})"
        raise ValueError(f"{path} cannot be run again: {reason}") from error


def recipe_of(result: xr.Dataset) -> Recipe:
    """What gives a result's numbers again."""
    attributes = result.attrs
    scenario = from_plain(json.loads(attributes["scenario"]))
    if result.method == "theory":
        return Recipe(scenario)
    return Recipe(
        scenario, *(attributes[name] for name in ("seed", "rule", "realizations", "requested_step"))
    )
