"""Real processes, really killed: local workers, Dask workers on loopback, and the sweep."""

import json
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from threadpoolctl import threadpool_info

import cge
from cge import Design
from cge.sweeps import local
from tests.sweeps.market import Market, assert_same, diaries

pytestmark = pytest.mark.filterwarnings("ignore:.*points failed")

LEVELS = {"tax": [0.1, 0.2, 0.4, 0.8, 1.6, 9], "demand": list(range(1, 17))}
DESIGN, PAUSE = Design.grid(**LEVELS), 0.02
# A script as users write them, with no guard on __main__.
SCRIPT = """
import sys
import cge
from tests.sweeps.market import Market

print("started", flush=True)
model = Market(pause={pause}, diary=sys.argv[1])
cge.sweep(model, cge.Design.grid(**{levels}), store=sys.argv[1] + "/store", **{where})
"""


@pytest.fixture(scope="module")
def expected():
    return cge.sweep(Market(), DESIGN, workers=1)


@pytest.fixture
def client():
    """A cluster for each test, since Dask does not always replace a worker that was killed."""
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"allowed_failures": 1, "dashboard": False},
            silence_logs=50,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(params=["local", "dask"])
def where(request):
    if request.param == "local":
        return {"workers": 2}
    client = request.getfixturevalue("client")
    client.wait_for_workers(2, timeout=60)
    return {"client": client}


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found


def stored_points(store):
    path = store / "points.jsonl"
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [line["point"] for line in map(json.loads, lines) if "point" in line]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_test_model_shows_where_a_solve_started(expected):
    assert not cge.sweep(Market(), DESIGN, chunk_size=5).table().equals(expected.table())


def test_workers_give_the_same_table_and_get_the_model_once(expected, where, tmp_path):
    assert_same(cge.sweep(Market(pause=PAUSE / 2, diary=tmp_path), DESIGN, **where), expected)
    assert os.getpid() not in diaries(tmp_path)
    assert {events.count("load") for events in diaries(tmp_path).values()} == {1}


def test_three_workers_give_the_same_table(expected):
    assert_same(cge.sweep(Market(pause=PAUSE / 4), DESIGN, workers=3), expected)


def test_a_worker_killed_midway_changes_nothing(expected, where, tmp_path):
    model, store = Market(pause=PAUSE, diary=tmp_path), tmp_path / "store"
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(cge.sweep, model, DESIGN, store=store, **where)
        busy = wait_until(
            lambda: [p for p, events in diaries(tmp_path).items() if len(events) > 18]
        )
        psutil.Process(busy[0]).kill()
        assert len(stored_points(store)) < len(DESIGN)
        assert_same(running.result(), expected)
    assert sorted(stored_points(store)) == list(range(len(DESIGN)))


def test_a_sweep_killed_midway_resumes_with_no_point_lost_or_repeated(expected, where, tmp_path):
    if "client" in where:
        where = {"client": where["client"].scheduler.address}
    script, store = tmp_path / "script.py", tmp_path / "store"
    script.write_text(SCRIPT.format(pause=2 * PAUSE, levels=LEVELS, where=where))
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    command = [sys.executable, script, tmp_path]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: len(stored_points(store)) >= 30 or process.poll() is not None)
            children = psutil.Process(process.pid).children()
        finally:
            process.kill()
        wait_until(lambda: all(map(has_ended, children)))
        assert process.stdout.read() == "started\n"
    before = stored_points(store)
    assert 30 <= len(before) < len(DESIGN)
    assert "have not been run" in cge.load_sweep(store).notes[0]

    (diary := tmp_path / "resumed").mkdir()
    assert_same(cge.sweep(Market(diary=diary), DESIGN, store=store, **where), expected)
    assert stored_points(store)[: len(before)] == before
    assert sorted(stored_points(store)) == list(range(len(DESIGN)))
    solves = sum(events.count("solve") for events in diaries(diary).values())
    # Each of two workers may have been 11 points into a chunk of 12. A failure takes two tries.
    assert solves <= len(DESIGN) - len(before) + 2 * 11 + len(expected.failures)
    assert_same(cge.load_sweep(store), expected)


def test_a_point_that_kills_its_worker_fails_alone(where):
    design = Design.grid(tax=[0.1, 0.2, 0.3])
    result = cge.sweep(Market(fatal_tax=0.2), design, chunk_size=3, **where)
    assert list(result.points["status"]) == ["solved", "failed", "solved"]
    assert "worker died" in result.failures["reason"][1]
    spared = cge.sweep(Market(), Design.grid(tax=[0.1, 0.3]), chunk_size=3)
    assert list(result.table()["value"]) == list(spared.table()["value"])


def test_a_mistake_on_a_worker_reaches_the_user(where):
    with pytest.raises(cge.ParameterError, match="Did you mean 'price'"):
        cge.sweep(Market(), DESIGN, outputs="prise", **where)


def test_linear_algebra_has_one_thread(where, monkeypatch):
    def threads(result):
        np.linalg.inv(np.eye(2))
        return max([1, *(library["num_threads"] for library in threadpool_info())])

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    result = cge.sweep(Market(), Design.grid(tax=[1]), outputs={"threads": threads}, **where)
    assert result.values("threads")[0] == 1


def test_the_client_is_left_open_and_clean(client):
    def plugins(dask_scheduler):
        return set(dask_scheduler.worker_plugins)

    before = client.run_on_scheduler(plugins)
    cge.sweep(Market(), Design.grid(tax=[1]), client=client)
    assert client.run_on_scheduler(plugins) == before


def test_by_default_only_a_long_sweep_starts_workers(expected, tmp_path, monkeypatch):
    monkeypatch.setattr(local, "_cores", lambda: 2)
    monkeypatch.setattr(local, "_SECONDS_TO_JUDGE", 0)
    monkeypatch.setattr(local, "_SECONDS_WORTH_WORKERS", 1e6)
    cge.sweep(Market(diary=tmp_path), DESIGN)
    assert set(diaries(tmp_path)) == {os.getpid()}
    monkeypatch.setattr(local, "_SECONDS_WORTH_WORKERS", 0)
    assert_same(cge.sweep(Market(diary=tmp_path), DESIGN), expected)
    assert len(diaries(tmp_path)) > 1


def test_outputs_that_cannot_travel_stay_here_unless_workers_are_asked_for(monkeypatch):
    monkeypatch.setattr(local, "_SECONDS_TO_JUDGE", 0)
    monkeypatch.setattr(local, "_SECONDS_WORTH_WORKERS", 0)
    lock = threading.Lock()
    outputs = {"locked": lambda result: lock.locked()}
    assert cge.sweep(Market(), DESIGN, outputs=outputs).values("locked").count() == 80
    with pytest.raises(cge.ParameterError, match="cannot be sent to workers"):
        cge.sweep(Market(), DESIGN, outputs=outputs, workers=2)
