"""Result files: what they hold, and that a failure loses nothing."""

import errno
import json
import os
import resource
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.files import atomic, results


@pytest.fixture(scope="module")
def content(gas, theory):
    return results.netcdf_bytes(gas, theory)


@pytest.fixture
def saved(folder, content):
    (folder / "saved.nc").write_bytes(content)
    return folder / "saved.nc"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_xarray_opens_a_result_without_fleagas(folder, scenario, gas):
    fg.simulate(scenario, 100, seed=3, checkpoint="run.nc")
    code = (
        "import json, sys, xarray; data = xarray.load_dataset('run.nc'); assert 'fleagas' not in sys.modules;"
        "print(json.dumps([int(data.format), int(data.seed), data.entropy_a1.values.tolist()]))"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert json.loads(printed) == [1, 3, gas.entropy_a1.values.tolist()]


def test_a_file_holds_the_gas_and_the_theory_exactly(saved, gas, theory):
    stored_gas, stored_theory = results.parted(xr.load_dataset(saved))
    xr.testing.assert_identical(stored_gas, gas.assign_attrs(format=1))
    xr.testing.assert_equal(stored_theory, theory)


@pytest.mark.parametrize(
    "options", [{"rule": "cascade", "realizations": 7}, {"step": 0.7, "seed": 2**63 - 1, "timeout": 0.001}]
)
def test_a_file_has_all_that_is_needed_to_run_it_again(command, options):
    state = fg.Junction(fg.Neel(0.123456789), fg.Cell((0, 1, 0.5j, 0)))
    first = fg.simulate(fg.Scenario(fg.XXZ(3), state, (-9, -1), (2, 7), 11, 3, length=90), **options)
    fg.save("first.nc", first)
    command("run first.nc -o again.nc")
    xr.testing.assert_equal(xr.load_dataset("again.nc")[list(first)], first)


def test_a_table_holds_every_number_exactly(folder, gas, theory):
    fg.save("table.CSV", gas, theory)
    # Python's float() rounds correctly, and the default parser of older pandas does not.
    exact = dict.fromkeys(["gas", "gas_err", "theory"], lambda text: float(text or "nan"))
    table = pd.read_csv("table.CSV", comment="#", converters=exact)
    assert set(table.quantity) == {name for name in gas if not name.endswith("_err")}
    for name, rows in table.groupby("quantity"):
        axes = gas[name].dims
        stored = rows.set_index(list(axes)).to_xarray()
        np.testing.assert_array_equal(stored.gas, gas[name])
        for column, source, key in (("gas_err", gas, f"{name}_err"), ("theory", theory, name)):
            np.testing.assert_array_equal(stored[column], source.get(key, np.nan))
    assert f"# scenario: {gas.scenario}\n" in (folder / "table.CSV").read_text()


def test_what_cannot_be_saved(folder, gas, theory):
    other = theory.assign_attrs(scenario="{}")
    for arguments, message in [
        (("out.h5", gas), r"the ending of out\.h5 must be one of \.nc, \.csv"),
        (("out.nc",), "give a result of simulate"),
        (("out.nc", gas.entropy_a1), "give a result of simulate"),
        (("out.nc", theory, gas), "the gas first"),
        (("out.nc", gas, other), "different scenarios"),
    ]:
        with pytest.raises(ValueError, match=message):
            fg.save(*arguments)
    assert names_in(folder) == ["small.toml"]


def test_nothing_is_overwritten_unasked(saved, content, theory):
    with pytest.raises(FileExistsError, match=r"saved\.nc already exists"):
        fg.save(saved, theory)
    assert saved.read_bytes() == content
    fg.save(saved, theory, overwrite=True)
    assert xr.load_dataset(saved).method == "theory"


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_during_the_write_is_kept(folder, monkeypatch, has_links):
    def no_link(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    atomic.write(folder / "free", b"ours", overwrite=False)
    monkeypatch.setattr(os, "fsync", lambda _: (folder / "taken").write_bytes(b"theirs"))
    with pytest.raises(FileExistsError, match="taken already exists"):
        atomic.write(folder / "taken", b"ours", overwrite=False)
    assert [(folder / name).read_bytes() for name in ("free", "taken")] == [b"ours", b"theirs"]
    assert names_in(folder) == ["free", "small.toml", "taken"]


def test_a_write_that_fails_halfway_leaves_the_old_file(folder, saved, content):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**22, limits[1]))
    try:
        with pytest.raises(OSError, match=r"cannot write .*saved\.nc: .* as it was before"):
            atomic.write(saved, bytes(2**23), overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert saved.read_bytes() == content
    assert names_in(folder) == ["saved.nc", "small.toml"]


def test_overwriting_keeps_a_link_and_the_permissions(folder, saved):
    saved.chmod(0o640)
    (folder / "link.nc").symlink_to(saved)
    atomic.write(folder / "link.nc", b"new", overwrite=True)
    assert (saved.read_bytes(), saved.stat().st_mode & 0o777) == (b"new", 0o640)


@pytest.mark.parametrize(
    "words", ["run saved.nc --resume", "run small.toml -o saved.nc --resume", "plot saved.nc"]
)
@pytest.mark.parametrize("kept", [0, 0.5, 0.9999])
def test_a_truncated_file_is_named_and_left_alone(command, saved, content, words, kept):
    rest = content[: int(kept * len(content))]
    saved.write_bytes(rest)
    assert "saved.nc is cut short" in command(words, code=2).err
    assert saved.read_bytes() == rest


def test_one_wrong_bit_in_a_number_is_noticed(saved, content, gas):
    damaged = bytearray(content)
    damaged[content.index(gas.entropy_a1.values.tobytes()) + 8] ^= 1
    saved.write_bytes(damaged)
    with pytest.raises(ValueError, match="damaged"):
        results.read(saved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.drop_attrs(), "other.nc is not a result file of fleagas"),
        (lambda data: data.assign_attrs(format=4, version="7.0"), "format 4, from fleagas 7.0: upgrade"),
        (lambda data: data.assign_attrs(scenario="edited"), "other.nc cannot be run again"),
        (lambda data: data.assign_attrs(method="gas"), "other.nc cannot be run again"),
    ],
)
def test_a_netcdf_file_of_another_kind(command, theory, change, message):
    change(results.joined(None, theory)).to_netcdf("other.nc")
    assert message in command("run other.nc -o new.nc", code=2).err
