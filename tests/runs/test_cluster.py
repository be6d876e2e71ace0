"""A real Dask scheduler and worker processes, all on loopback, against local threads."""

import json
import shutil
import socket
import subprocess
import sys
import time

import psutil
import pytest
import xarray as xr

import fleagas as fg
from fleagas.cli import session
from fleagas.recipe import Recipe
from fleagas.runs.simulate import run

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.cluster

# Without a dashboard, Dask still serves HTTP at the dashboard's address, by default on every interface.
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
IN_PROCESS = {"n_workers": 1, "processes": False, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
PATIENCE = 180


class Cluster:
    def __init__(self, folder):
        self.folder, self.workers, self.processes = folder, [], []
        self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", "scheduler.json")

    def connect(self):
        file = self.folder / "scheduler.json"
        self.wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        return distributed.Client(self.address, timeout=PATIENCE, set_as_default=False)

    def add_workers(self, count):
        options = ["--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny"]
        self.workers += [self._start("dask_worker", *options) for _ in range(count)]

    def kill(self, processes):
        for process in processes:
            process.kill()
            process.wait()

    def _start(self, program, *options):
        with open(self.folder / "log", "ab") as log:
            words = [sys.executable, "-m", f"distributed.cli.{program}", *LOOPBACK, *options]
            self.processes.append(subprocess.Popen(words, cwd=self.folder, stdout=log, stderr=log))
        return self.processes[-1]

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, (self.folder / "log").read_text()
            time.sleep(0.05)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The tests share it: the first finds it without workers, and the last to use it kills its scheduler."""
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.kill(cluster.processes)


@pytest.fixture(scope="module")
def connection(cluster):
    client = cluster.connect()
    yield client
    client.close()


@pytest.fixture
def client(cluster, connection, gas):
    """With two workers. They start after `gas`, and so find the kernels compiled."""
    cluster.workers = [worker for worker in cluster.workers if worker.poll() is None]
    cluster.add_workers(2 - len(cluster.workers))
    cluster.wait_until(lambda: len(connection.nthreads()) == 2)
    return connection


def tasks_done(client):
    return list(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def when(count, action):
    """A watcher that acts once, when the run has reached a count."""
    actions = [action]
    return lambda _, tally: tally.count >= count and actions and actions.pop()()


def test_a_timeout_ends_the_wait_for_a_first_worker(connection, scenario):
    with pytest.raises(TimeoutError, match="no worker within the timeout"):
        fg.simulate(scenario, timeout=0.1, client=connection)


def test_the_cluster_listens_on_loopback_only(cluster, client):
    sockets = [
        s for p in (cluster.scheduler, *cluster.workers) for s in psutil.Process(p.pid).net_connections()
    ]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_the_numbers_are_those_of_local_threads(client, scenario, batch):
    local = fg.simulate(scenario, 20 * batch + 3, seed=5)
    xr.testing.assert_identical(fg.simulate(scenario, 20 * batch + 3, seed=5, client=client), local)
    assert min(tasks_done(client)) > 0

    goal = {"target_error": 2 * local.relative_error}
    xr.testing.assert_identical(fg.simulate(scenario, **goal, client=client), fg.simulate(scenario, **goal))


def test_a_sweep(client, scenario):
    values, before = {"rule": ["crossing", "cascade"]}, sum(tasks_done(client))
    remote = fg.sweep(scenario, values, realizations=9, client=client)
    xr.testing.assert_identical(remote, fg.sweep(scenario, values, realizations=9))
    assert sum(tasks_done(client)) >= before + 2


def test_the_command_extends_a_local_run_on_the_cluster(command, cluster, client, scenario, batch):
    fg.simulate(scenario, batch + 1, checkpoint="run.nc")
    before = sum(tasks_done(client))
    command("run run.nc --resume --scheduler", cluster.address, "-n", 3 * batch)
    local = fg.simulate(scenario, 3 * batch)
    xr.testing.assert_equal(xr.load_dataset("run.nc")[list(local)], local)
    assert sum(tasks_done(client)) > before


def test_the_address_of_a_worker(command, client):
    said = command("run small.toml --scheduler", next(iter(client.nthreads())), code=2).err
    assert said.endswith("is the address of a Dask worker: give that of its scheduler\n")


def test_a_worker_of_another_version_is_refused(monkeypatch, client, scenario):
    monkeypatch.setattr(fg, "__version__", "0.0.1")
    with pytest.raises(ValueError, match=r"a worker has fleagas .*: install 0\.0\.1 on every machine"):
        fg.simulate(scenario, 1, client=client)


def test_threads_and_a_cluster_exclude_each_other(client, scenario):
    with pytest.raises(ValueError, match="workers counts local threads"):
        fg.simulate(scenario, workers=2, client=client)


def test_workers_killed_in_mid_run(cluster, client, scenario, batch):
    """First one of two, and then the other, which takes the last copy of the ensemble with it."""
    first, second = cluster.workers
    watchers = [
        when(2 * batch, lambda: cluster.kill([first])),
        when(12 * batch, lambda: (cluster.kill([second]), cluster.add_workers(1))),
    ]
    recipe = Recipe(scenario, realizations=80 * batch)
    remote = run(recipe, client=client, watch=lambda *state: [watch(*state) for watch in watchers])
    xr.testing.assert_identical(remote, run(recipe))
    (done_by_the_new_worker,) = tasks_done(client)
    assert done_by_the_new_worker > 0


def test_a_lost_scheduler_leaves_a_checkpoint(folder, spawn, cluster, client, scenario):
    process = spawn("fleagas", "run", "small.toml", "-n", "1e8", "--scheduler", cluster.address)
    cluster.wait_until(lambda: (folder / "small.nc").exists() or process.poll() is not None)
    cluster.kill([cluster.scheduler])
    said = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1
    hint = f"small.nc --resume --scheduler {cluster.address}"
    assert said.endswith(f"{hint}\nError: the connection to the Dask scheduler is lost\n")
    assert "Traceback" not in said
    stored = xr.load_dataset("small.nc")
    local = fg.simulate(scenario, stored.realizations)
    xr.testing.assert_equal(stored[list(local)], local)


def test_an_address_where_no_scheduler_answers(command, monkeypatch):
    monkeypatch.setattr(session, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        said = command("run small.toml --scheduler", address, code=1).err
    assert f"no Dask scheduler answers at {address}" in said


def test_a_port_that_stays_silent(command, monkeypatch):
    monkeypatch.setattr(session, "CONNECT_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        said = command("run small.toml --scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}", code=1).err
    assert "no Dask scheduler" in said


def test_tls_takes_the_settings_of_dask(command, folder, gas):
    if not shutil.which("openssl"):
        pytest.skip("openssl makes the certificates")
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"

    def settings(name):
        subprocess.run(
            f"{request} -keyout {name}.key -out {name}.pem".split(), check=True, capture_output=True
        )
        role = {"cert": f"{name}.pem", "key": f"{name}.key"}
        keys = {
            f"{who}.{key}": file for who in ("client", "scheduler", "worker") for key, file in role.items()
        }
        return {
            f"distributed.comm.tls.{key}": file for key, file in (keys | {"ca-file": f"{name}.pem"}).items()
        }

    ours, theirs, configured = settings("ours"), settings("theirs"), pytest.importorskip("dask").config.set
    with configured(ours):
        security = distributed.Security()
    with distributed.LocalCluster(**IN_PROCESS, protocol="tls://", security=security) as secure:
        words = f"run small.toml -n 2 --scheduler {secure.scheduler_address}"
        assert "needs Dask's TLS settings" in command(words, code=2).err
        with configured(theirs):
            assert "certificate verify failed" in command(words, code=1).err
        with configured(ours):
            assert "2 realizations" in command(words).err


def test_saving_asks_nothing_of_a_default_client(folder, monkeypatch, gas):
    """Its scheduler may be the reason that a run has to be saved."""
    with distributed.LocalCluster(**IN_PROCESS, protocol="tcp://") as local, distributed.Client(local):
        monkeypatch.setattr(distributed.Lock, "acquire", lambda *_, **__: pytest.fail("asked for a lock"))
        fg.save("gas.nc", gas)
    assert xr.load_dataset("gas.nc").realizations == 100


def test_without_dask(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in command("run small.toml --scheduler tcp://127.0.0.1:0", code=2).err
