"""Chunks of work in several processes."""

import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from codegen import workers
from codegen.workers import Workers


@pytest.fixture(params=[True, False], ids=["processes", "threads"])
def two_cores(request, monkeypatch):
    if request.param and not hasattr(os, "fork"):
        pytest.skip("this system has no fork")
    monkeypatch.setattr(workers, "can_fork", lambda: request.param)
    return Workers(jobs=2)


def test_results_come_in_order_also_from_work_within_work(two_cores):
    def squares(rows):
        return two_cores.map("inner", lambda places: (rows[places] ** 2,), len(rows), 7)

    assert np.array_equal(two_cores.map("outer", squares, 1000, 100)[0], np.arange(1000) ** 2)


def test_an_error_in_any_chunk_is_raised_and_leaves_no_process(two_cores):
    started = set(open_children())

    def failing(rows):
        if rows[0] == 300:
            raise ValueError("in the fourth chunk")
        return (rows,)

    with pytest.raises(ValueError, match="in the fourth chunk"):
        two_cores.map("failing", failing, 1000, 100)
    assert set(open_children()) <= started


def test_tasks_side_by_side_come_in_order_and_the_first_error_is_raised(two_cores):
    def total(count):
        return lambda: two_cores.map("inner", lambda rows: (rows,), count, 50)[0].sum()

    def failing(text):
        def task():
            raise ValueError(text)

        return task

    started = set(open_children())
    assert two_cores.side_by_side([total(1000), total(10), total(500)]) == [499500, 45, 124750]
    with pytest.raises(ValueError, match="second"):
        two_cores.side_by_side([total(10), failing("second"), failing("third")])
    assert set(open_children()) <= started


def test_chunks_do_not_depend_on_the_cores(two_cores):
    def sizes(own):
        return own.each("outer", lambda rows: own.each("inner", len, len(rows), 400), 2100, 1000)

    assert sizes(two_cores) == sizes(Workers()) == sizes(Workers(jobs=5))


@pytest.fixture
def copies(monkeypatch):
    if not hasattr(os, "fork"):
        pytest.skip("this system has no fork")
    monkeypatch.setattr(workers, "can_fork", lambda: True)


def test_the_work_of_a_killed_copy_is_done_all_the_same(copies):
    original = os.getpid()

    def chunk(rows):
        if os.getpid() != original:
            os.kill(os.getpid(), signal.SIGKILL)
        return (rows,)

    three = Workers(jobs=3)
    tasks = [lambda: three.map("killed", chunk, 1000, 100)[0].tolist()] * 3
    assert three.side_by_side(tasks) == [list(range(1000))] * 3


def test_work_within_work_keeps_to_its_cores_and_only_the_original_reports(copies, tmp_path):
    def progress(label, fraction):
        (tmp_path / str(os.getpid())).touch()

    three = Workers(jobs=3, progress=progress)

    def span(rows):
        start = time.monotonic()
        time.sleep(0.01)
        return start, time.monotonic(), os.getpid()

    def task():
        return [own for part in three.each("outer", lambda _: three.each("inner", span, 4, 1), 6, 1) for own in part]

    starts, ends, processes = np.array([own for part in three.side_by_side([task, task]) for own in part]).T
    at_once = ((starts <= starts[:, None]) & (starts[:, None] < ends)).sum(axis=1)
    assert len(set(processes)) > 2 and np.median(at_once) <= 3 + 1
    assert [path.name for path in tmp_path.iterdir()] == [str(os.getpid())]


def test_a_copy_can_use_the_solver_after_its_original_has_started_that_solvers_threads():
    script = """
import os, signal, numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from codegen.workers import Workers

def best():
    signal.alarm(30)  # Ends a copy that hangs.
    random = np.random.default_rng(0)
    weights = random.integers(1, 30, (5, 25))
    room = LinearConstraint(weights, ub=weights.sum(axis=1) / 2)
    costs = -random.integers(1, 50, 25)
    found = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=room, options={"threads": 4})
    return round(found.fun), os.getpid()

first, _ = best()
_, (second, process) = Workers(jobs=2).side_by_side([lambda: signal.alarm(0), best])
print(first == second, process != os.getpid())
"""
    if sys.platform != "linux":
        pytest.skip("only Linux uses copies")
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "True True"


def open_children():
    path = f"/proc/self/task/{os.getpid()}/children"
    if not os.path.exists(path):
        return []
    with open(path, encoding="ascii") as file:
        return file.read().split()
