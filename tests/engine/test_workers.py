"""Any number of workers, here or elsewhere, gives the same answer."""

import importlib
import json
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import upframe
from engine.studies import banded
from upframe._base.control import Control, controlled
from upframe._cli.main import run
from upframe.plugin import Plugin

STUDY = banded(26, 6, whole=True)  # whole numbers make many plans tie
SETTINGS = {"prefer": "regret", "epsilon": "30%"}
LOCAL_SET = """
from upframe._base.control import Control, controlled
from upframe.plugin import UncertaintySet

class Fixed(UncertaintySet):
    @classmethod
    def read(cls, fields):
        return cls()

    def support(self, direction):
        return direction.sum(), direction * 0 + 1
"""


@pytest.fixture(scope="module")
def alone():
    return upframe.solve(STUDY, jobs=1, **SETTINGS)


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.mark.parametrize("jobs", [2, 5])
def test_jobs(alone, jobs):
    assert upframe.solve(STUDY, jobs=jobs, **SETTINGS).to_dict() == alone.to_dict()


def test_thread_executor_gets_the_work(alone):
    class Counting(ThreadPoolExecutor):
        submitted = 0

        def submit(self, *arguments):
            self.submitted += 1
            return super().submit(*arguments)

    with Counting(2) as pool:
        assert upframe.solve(STUDY, executor=pool, **SETTINGS) == alone
    assert pool.submitted > len(STUDY["regimes"])


def test_process_executor_even_once_broken(alone):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert upframe.solve(STUDY, executor=pool, **SETTINGS) == alone
        pool.submit(os._exit, 1)
        assert upframe.solve(STUDY, executor=pool, **SETTINGS) == alone


def test_what_is_no_executor_is_refused():
    with pytest.raises(upframe.InputError, match="executor"):
        upframe.solve(STUDY, executor="tcp://somewhere")


def test_dask_client_and_its_executor(alone, client):
    assert upframe.solve(STUDY, executor=client, **SETTINGS) == alone
    assert upframe.solve(STUDY, executor=client.get_executor(), **SETTINGS) == alone


def test_scheduler_flag(alone, client, tmp_path, capsys):
    (tmp_path / "study.json").write_text(json.dumps(STUDY))
    flags = ["--prefer", "regret", "--epsilon", "30%", "--json", "--scheduler", client.scheduler.address]
    assert run(["solve", str(tmp_path / "study.json"), *flags]) == 0
    assert json.loads(capsys.readouterr().out) == alone.to_dict()


def test_worker_that_lacks_a_plugin(client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text(LOCAL_SET)
    monkeypatch.syspath_prepend(tmp_path)
    plugin = Plugin("fixed", "Always 1", importlib.import_module("only_here").Fixed)
    problem = {"name": "spp", "arcs": [{"tail": 1, "head": 2, "cost": 1}], "source": 1, "target": 2}
    study = upframe.load({"problem": problem, "uncertainty": [{"set": "fixed"}]}, plugins=[plugin])
    with pytest.raises(upframe.UnsupportedError, match=r"worker lacks.*only_here.*Install"):
        upframe.solve(study, executor=client)


def test_worker_lost_midway(alone, client, tmp_path):
    mark = str(tmp_path / "died")

    class DieOnce(WorkerPlugin):
        begun = 0

        def transition(self, key, start, finish, **_):
            self.begun += finish == "executing"
            if self.begun == 3 and not os.path.exists(mark):
                open(mark, "w").close()
                os._exit(1)

    client.register_plugin(DieOnce())
    assert upframe.solve(STUDY, executor=client, **SETTINGS) == alone
    assert os.path.exists(mark)


def test_an_interrupted_call_stops_its_dask_workers(client):
    def busy():
        return any(client.run(lambda: any(t.name == "upframe-highs" for t in threading.enumerate())).values())

    def executing():
        return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())

    def interrupt_once_busy():
        while not busy():
            time.sleep(0.05)
        control.cancelled.set()

    client.wait_for_workers(2)
    with controlled(Control()) as control:
        threading.Thread(target=interrupt_once_busy, daemon=True).start()
        result = upframe.solve(banded(600, 1, reach=10), executor=client, prefer="regret", epsilon="inf")
    assert result.status == "interrupted" and result.decision
    # Left alone, this model would keep a worker busy far longer.
    assert any(time.sleep(0.2) or not executing() for _ in range(100))


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_closed_executor_is_refused(kind):
    executor = kind(1)
    executor.shutdown()
    with pytest.raises(upframe.InputError, match="executor: it is closed"):
        upframe.solve(STUDY, executor=executor, **SETTINGS)
