"""A result as a CSV table, for other programs."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fleagas.quantities import THEORY, axes_of
from fleagas.results import AXES


def csv_text(result: xr.Dataset) -> str:
    """One row for each number, below the attributes as comments."""
    method = "theory" if result.attrs["method"] in ("modes", "transport") else result.attrs["method"]
    columns = ["gas", "gas_err", "theory", *([method] if method not in ("gas", "theory") else [])]
    notes, quantities = dict(result.attrs), dict[str, dict[str, xr.Variable]]()
    for name, array in ((str(name), array) for name, array in result.data_vars.items()):
        if array.dtype.kind in "biufc":
            quantity = name.removesuffix(THEORY).removesuffix("_err")
            column = "theory" if name.endswith(THEORY) else method if name == quantity else "gas_err"
            quantities.setdefault(quantity, {})[column] = array.variable
        else:
            notes |= _texts(name, array)
    if not quantities:
        raise ValueError("this result holds no numbers to save")

    others = [name for name in dict.fromkeys([*result.dims, *result.coords]) if name not in AXES]
    if clash := {"quantity", *columns} & set(others):
        raise ValueError(f"a table has its own column {clash.pop()}: rename that coordinate")
    table = pd.concat([_rows(result, quantity, others, found) for quantity, found in quantities.items()])
    header = "".join(
        f"# {line}\n"
        for name in sorted(notes, key=str)
        for line in f"{name}: {_text(notes[name])}".splitlines()
    )
    table = table.reindex(columns=["quantity", *others, *AXES, *columns])
    return header + table.to_csv(index=False, lineterminator="\n")


def _rows(
    result: xr.Dataset, quantity: str, others: list[Any], found: dict[str, xr.Variable]
) -> pd.DataFrame:
    """A selected time labels the entropy, but not a velocity, which never had one."""
    sizes = {name: size for variable in found.values() for name, size in variable.sizes.items()}
    own = [*others, *axes_of(quantity), *sizes, *(["t"] if "x" in result.coords else [])]
    labels = {name: result[name].variable for name in own if name in result.coords or name in sizes}
    cells = {
        name: variable.set_dims(sizes).values.ravel()
        for name, variable in (labels | found).items()
        if set(variable.dims) <= set(sizes)
    }
    whole = {name: "Int64" for name in labels if name in cells and cells[name].dtype.kind == "i"}
    return pd.DataFrame(cells).astype(whole).assign(quantity=quantity)


def _texts(name: str, array: xr.DataArray) -> dict[str, Any]:
    """What a sweep records in words, such as its seeds, by names like ``runs[delta=2.0]``."""
    places = itertools.product(*([f"{key}={x}" for x in array[key].values.tolist()] for key in array.dims))
    names = (f"{name}[{', '.join(place)}]" if place else name for place in places)
    return dict(zip(names, array.values.ravel().tolist(), strict=True))


def _text(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray) else value  # NumPy would leave digits out
