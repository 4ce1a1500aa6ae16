"""`analyze --scheduler` against a real scheduler and two worker processes, all on loopback."""

import socket

import psutil
import pytest
from distributed import Client, LocalCluster

from eegwatch.batch import pool as pool_module
from eegwatch.batch.run import Batch
from eegwatch.config.settings import Settings
from eegwatch.core.errors import InputError
from tests.support.archives import LOOPBACK, tables_in, write_noise


def test_results_equal_the_local_ones_although_a_worker_is_killed_midway(tmp_path):
    for seed in range(6):
        write_noise(tmp_path / f"in/r{seed}.edf", seconds=200 + 50 * seed, seed=seed)
    (tmp_path / "in/bad.edf").write_text("not EEG" * 100_000)
    Batch([tmp_path / "in"], tmp_path / "local", Settings()).run(jobs=1)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        workers = [psutil.Process(nanny.pid) for nanny in cluster.workers.values()]
        assert {link.laddr.ip for worker in workers for link in worker.net_connections("tcp")} == {"127.0.0.1"}
        killed = []

        def kill_a_busy_worker(settled, share):
            busy = [address for address, keys in client.processing().items() if keys]
            if settled >= 2 and busy and not killed:
                killed.append(next(n.pid for n in cluster.workers.values() if n.worker_address == busy[0]))
                psutil.Process(killed[0]).kill()

        batch = Batch([tmp_path / "in"], tmp_path / "cluster", Settings())
        batch.run(scheduler=cluster.scheduler_address, on_progress=kill_a_busy_worker)
        with pool_module.start_pool(1, scheduler=cluster.scheduler_address) as pool:
            assert pool.map("Powers", pow, [(2, n) for n in range(5)]) == [1, 2, 4, 8, 16]
            with pytest.raises(ZeroDivisionError):
                pool.map("Dividing", divmod, [(1, 0)])
    assert killed
    assert [row.status for row in batch.rows.values()] == ["failed"] + ["done"] * 6
    assert len(tables_in(tmp_path / "local")) == 6 * 3 + 1
    assert tables_in(tmp_path / "cluster") == tables_in(tmp_path / "local")


def test_a_scheduler_that_is_not_there_gets_one_sentence(tmp_path, monkeypatch):
    monkeypatch.setattr(pool_module, "_CONNECT_TIMEOUT_S", 0.3)
    batch = Batch([write_noise(tmp_path / "a.edf")], tmp_path / "out", Settings())
    with socket.socket() as unanswering:
        unanswering.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            batch.run(scheduler=f"tcp://127.0.0.1:{unanswering.getsockname()[1]}")
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        batch.run(scheduler="tcp://127.0.0.1:no-port")
