"""Work is done once, whoever asks for it and whoever dies. The callers meet through files."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import exprpack as xp

WORKER = """
import os, sys, time, exprpack
from pathlib import Path

@exprpack.open("s.exdb").memoize
def slow(key):
    Path(f"computing-{key}-{os.getpid()}").touch()
    if key == "forks" and os.fork() == 0:
        os.closerange(1, 3)
        while not Path("end").exists():
            time.sleep(0.01)
        os._exit(0)
    while key != "quick" and not Path("finish").exists():
        time.sleep(0.01)
    return key.upper()

Path(f"asking-{os.getpid()}").touch()
try:
    print(slow(sys.argv[1]))
except KeyboardInterrupt:
    print("interrupted")
"""


def found(pattern, count):
    """The numbers of the processes that have made these files, once there are so many."""
    deadline = time.monotonic() + 120
    while len(files := [*Path().glob(pattern)]) < count:
        assert time.monotonic() < deadline, f"only {files} for {pattern}"
        time.sleep(0.01)
    return [int(file.name.rpartition("-")[2]) for file in files]


@pytest.fixture
def start():
    started = []

    def start(key):
        command = [sys.executable, "-c", WORKER, key]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return started[-1]

    yield start
    Path("end").touch()
    for process in started:
        process.kill()
        process.communicate()


def output(process):
    return process.communicate(timeout=120)[0].strip()


@pytest.mark.parametrize(("key", "kills"), [("slow", 0), ("slow", 2), ("forks", 1)])
def test_eight_processes_compute_a_key_once_and_take_over_from_the_dead(start, key, kills):
    workers, killed = [start(key) for _ in range(8)], set()
    found("asking-*", 8)
    while len(killed) < kills:
        (victim,) = {*found("computing-*", len(killed) + 1)} - killed
        time.sleep(0.2)
        os.kill(victim, signal.SIGKILL)
        killed.add(victim)
    found("computing-*", kills + 1)
    assert output(start("quick")) == "QUICK"
    Path("finish").touch()
    assert [output(it) for it in workers if it.pid not in killed] == [key.upper()] * (8 - kills)
    assert len(found(f"computing-{key}-*", 1)) == kills + 1
    assert sorted(map(str, Path().glob("s.exdb*"))) == ["s.exdb", "s.exdb.lock"]


def test_ctrl_c_interrupts_a_waiter_and_leaves_the_worker_alone(start):
    worker = start("slow")
    found("computing-*", 1)
    waiter = start("slow")
    found("asking-*", 2)
    time.sleep(0.5)
    waiter.send_signal(signal.SIGINT)
    assert output(waiter) == "interrupted"
    Path("finish").touch()
    assert output(worker) == "SLOW" and found("computing-*", 1) == [worker.pid]


def test_threads_compute_once_and_take_over_after_a_failure():
    calls = []

    @xp.open("s.exdb").memoize(ignore=["calls"])
    def slow():
        calls.append(None)
        time.sleep(0.2)
        return 1 / (len(calls) - 1)

    with ThreadPoolExecutor(8) as pool:
        futures = [pool.submit(slow) for _ in range(8)]
    assert (
        sorted(it.result() for it in futures if not it.exception()) == [1] * 7 and len(calls) == 2
    )


def test_a_recursion_does_not_wait_for_itself(run):
    script = """
        import multiprocessing, resource, threading, exprpack
        resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128))
        db, both_started = exprpack.open("s.exdb"), threading.Barrier(2)

        @db.memoize
        def fibonacci(n):
            return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

        @db.memoize(ignore=["tries"])
        def retrying(tries):
            if tries == 2:
                with multiprocessing.get_context("fork").Pool(1) as pool:
                    return pool.apply(retrying, [1])
            return retrying(tries - 1) if tries else "done"

        @db.memoize(ignore=["asks_other"])
        def side(which, asks_other):
            if asks_other:
                both_started.wait()
                side(not which, False)
            return which

        threads = [threading.Thread(target=side, args=(which, True)) for which in (False, True)]
        [thread.start() for thread in threads], [thread.join() for thread in threads]
        print(fibonacci(400) % 1000, fibonacci.cache_info().misses, retrying(3))
    """
    assert run(script) == "675 401 done"


def test_dask_workers_share_results_with_each_other_and_with_the_client(run):
    script = """
        import dataclasses, os, time, sympy, exprpack
        from distributed import Client

        db, x = exprpack.open("s.exdb"), sympy.Symbol("x")

        @dataclasses.dataclass
        class Result:
            expr: object

        def helper(n):
            return x ** (n + {})

        @db.memoize
        def derive(n):
            with open("calls", "a") as calls:
                calls.write(".")
            time.sleep(0.2)
            return Result(helper(n).diff(x))

        if __name__ == "__main__":
            with Client(n_workers=2, threads_per_worker=2, dashboard_address=None, host="127.0.0.1") as client:
                results = client.gather(client.map(derive, [1, 2] * 4, pure=False))
            assert results == [derive(1), derive(2)] * 4
            print(results[-1].expr, os.path.getsize("calls"))
    """
    assert [run(script.format(shift)) for shift in "010"] == ["2*x 2", "3*x**2 4", "2*x 4"]
