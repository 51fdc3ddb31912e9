"""A real Dask scheduler and two workers on loopback, which freeze, pause and die."""

import contextlib
import json
import os
import platform
import random
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import distributed
import psutil
import pytest
from fake_engine import fake
from oracle import optimum
from support import (
    PATIENCE,
    ROOT,
    as_formula,
    cli,
    gone,
    protocol_lines,
    searching,
    started,
    stopped,
    too_hard,
    wait_for,
    write,
)

import portfolio
from portfolio.cluster import cluster_at, connection, cubes, dispatch, files, health, tasks
from portfolio.control.clock import Clock
from portfolio.control.scoreboard import Observer
from portfolio.control.settings import Settings
from portfolio.instance import generators
from portfolio.race.context import Context
from portfolio.race.pool import Pool
from portfolio.runs.sets import solve_set
from portfolio.solving.pipeline import solve_source

pytestmark = pytest.mark.usefixtures("warm")

SMALL = generators.max_sat(5, 50, 3, max_weight=9, seed=3)


def racers(process):
    """The race's workers among its descendants. Dask starts short-lived processes of its own."""
    found = []
    for each in psutil.Process(process.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            command = " ".join(each.cmdline())
            is_forked = "race.nursery" in command and each.parent() and each.parent().cmdline() == each.cmdline()
            found += [each] * bool(is_forked or "race.worker" in command)
    return found


class Rig:
    """The processes run in a folder of their own, and so cannot see our relative paths."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.workers = folder, stack, []
        self.scheduler = self.dask("scheduler", "--port", "0")
        self.start_workers()
        wait_for((folder / "address.json").exists)
        self.client = distributed.Client(scheduler_file=str(folder / "address.json"), set_as_default=False)
        stack.callback(self.client.close)
        self.address = self.client.scheduler.address

    def dask(self, *words):
        common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *words, *common, "--scheduler-file", "address.json"]
        paths = os.pathsep.join(
            [str(ROOT), str(ROOT / "tests" / "helpers"), *filter(None, [os.environ.get("PYTHONPATH")])]
        )
        environment = os.environ | {"PYTHONPATH": paths, "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        process = subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL, env=environment)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def start_workers(self):
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < 2:
            self.workers.append(self.dask("worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0"))

    def is_idle(self):
        busy = self.client.run(lambda dask_worker: len(dask_worker.active_threads))
        return len(busy) == 2 and not any(busy.values())

    def racing(self):
        return [racer for worker in self.workers for racer in racers(worker)]

    def set_status(self, name):
        self.client.run(lambda dask_worker: setattr(dask_worker, "status", distributed.Status[name]))
        wait_for(lambda: {facts["status"] for facts in self.client.scheduler_info()["workers"].values()} == {name})


@pytest.fixture(scope="module")
def shared_rig(tmp_path_factory):
    with contextlib.ExitStack() as stack:
        yield Rig(tmp_path_factory.mktemp("cluster"), stack)


@pytest.fixture
def rig(shared_rig, monkeypatch):
    monkeypatch.setattr(connection, "CHECK_INTERVAL", 0.1)
    monkeypatch.setattr(health, "MOST_MISSED", 10 * PATIENCE)
    shared_rig.start_workers()
    wait_for(lambda: len(shared_rig.client.nthreads()) == 2)
    yield shared_rig
    for process in (shared_rig.scheduler, *shared_rig.workers):
        process.send_signal(signal.SIGCONT)


class Watcher(Observer):
    """It keeps the notes, and calls back with each note and each improvement."""

    def __init__(self, react=lambda event: None):
        self.notes, self.improved = [], react

    def note(self, text):
        self.notes.append(text)
        self.improved(text)


def search(where, act, problem=SMALL, watcher=None, clock=None):
    settings = Settings(jobs=1, engines=(fake(act, splits=True),))
    with Pool() as pool:
        context = Context(settings, clock or Clock(PATIENCE), pool, watcher or Watcher(), executor=cluster_at(where, 1))
        return solve_source(as_formula(problem), context)


def after_submission(monkeypatch, client, number, action):
    submit, submitted = client.submit, []

    def submit_and_act(*arguments, **options):
        submitted.append(submit(*arguments, **options))
        if len(submitted) == number:
            action()
        return submitted[-1]

    monkeypatch.setattr(client, "submit", submit_and_act)


def test_a_set_survives_the_loss_of_a_worker(rig):
    client, workers = rig.client, rig.workers
    paths = [write(f"{seed}.wcnf", generators.max_sat(40, 400, 3, seed=seed)) for seed in range(6)]
    Path("bad.wcnf").write_text("1 x 0\n")
    found = {}
    for path, outcome in portfolio.solve_many([*paths, "bad.wcnf"], cluster=client):
        workers[0].kill()
        workers[0].wait()
        found[path] = outcome
    assert str(found.pop("bad.wcnf")).startswith("bad.wcnf:1: ")
    local = {path: result.cost for path, result in portfolio.solve_many(paths)}
    assert {path: result.cost for path, result in found.items() if result.status == "optimum"} == local


def test_formats_and_rounded_weights_reach_the_workers(rig, monkeypatch):
    rng = random.Random(1)
    edges = [f"{i} {j} {rng.gauss(0, 1)}" for i in range(1, 71) for j in range(1, i)]
    Path("graph").write_text("\n".join([f"70 {len(edges)}", *edges]))
    cut = portfolio.solve("graph", format="maxcut").cost
    assert dict(portfolio.solve_many("graph", format="maxcut", cluster=rig.client))["graph"].cost == cut
    monkeypatch.setattr(cubes, "SHORT_TASK", 0.05)
    result = portfolio.solve("graph", format="maxcut", engines=["sdp"], cluster=rig.client)
    assert (result.status, result.cost, result.engines[0].name) == ("optimum", cut, "sdp@cluster")


def test_cubes_survive_the_loss_of_a_worker(rig, monkeypatch):
    client, workers = rig.client, rig.workers
    monkeypatch.setattr(cubes, "SHORT_TASK", 0)
    after_submission(monkeypatch, client, 5, workers[0].kill)
    problems = {"bnb": (55, 600, 3), "sdp": (110, 900, 2), "learn": (40, 400, 3, 50)}
    for engine, problem in ((name, generators.max_sat(*shape)) for name, shape in problems.items()):
        result = portfolio.solve(as_formula(problem), engines=[engine], cluster=client)
        assert (result.status, result.engines[0].name) == ("optimum", f"{engine}@cluster")
        assert result.cost == portfolio.solve(as_formula(problem), engines=[engine]).cost
    assert workers[0].wait() < 0


def test_a_gap_ends_a_search_and_the_files_of_a_set(rig, monkeypatch):
    monkeypatch.setattr(cubes, "SHORT_TASK", 0)
    path = write("p", generators.max_sat(55, 700, 3))
    best, given = portfolio.solve(path, engines="bnb", jobs=1).cost, {"gap": "10%", "cluster": rig.client}
    for result in (portfolio.solve(path, engines="bnb", **given), dict(portfolio.solve_many(path, **given))[path]):
        assert (result.status, result.reason) == ("satisfiable", "within the gap of 10%")
        assert result.lower_bound <= best <= result.cost <= 1.1 * result.lower_bound
        assert len(result.engines) == 1 or "cluster" not in result.engines[0].name  # no race had to finish it


def test_cubes_move_away_from_a_frozen_worker(rig, monkeypatch):
    monkeypatch.setattr(cubes, "SHORT_TASK", 0)
    monkeypatch.setattr(health, "MOST_MISSED", 12)
    rig.workers[0].send_signal(signal.SIGSTOP)
    result = search(rig.client, "tree")
    assert (result.status, result.cost, result.engines[0].name) == ("optimum", optimum(SMALL), "tree@cluster")


def test_a_frozen_scheduler_holds_up_no_signal(rig):
    with started("solve", "--engines=bnb", "--cluster", rig.address, write("hard", too_hard())) as process:
        wait_for(lambda: any(rig.client.processing().values()))
        rig.scheduler.send_signal(signal.SIGSTOP)
        process.terminate()
        output, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors, protocol_lines(output, "s")) == (10, "", ["SATISFIABLE"])


@pytest.mark.parametrize("own_client", [False, True])
def test_the_time_limit_holds_while_connecting(rig, own_client, monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", PATIENCE)
    rig.scheduler.send_signal(signal.SIGSTOP)
    clock, connect = Clock(PATIENCE), dispatch.Dispatcher.connect

    def connect_with_little_time(dispatcher, given):
        clock.deadline = clock.start + clock.elapsed + 0.3
        connect(dispatcher, given)

    monkeypatch.setattr(dispatch.Dispatcher, "connect", connect_with_little_time)
    result = search(rig.client if own_client else rig.address, "tree", watcher=(watcher := Watcher()), clock=clock)
    assert (result.status, result.reason) == ("satisfiable", "time limit")
    assert watcher.notes == ["the run ended before the cluster answered"]


def test_the_race_takes_over_from_a_silent_scheduler(rig, monkeypatch):
    def freeze():
        rig.scheduler.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(dispatch, "SILENCE_FATAL", 0.3)

    after_submission(monkeypatch, rig.client, 1, freeze)
    result = search(rig.client, "tree")
    assert (result.status, result.cost) == ("optimum", optimum(SMALL))
    assert "has not answered" in result.engines[0].detail


def test_a_task_that_cannot_split_brings_its_model_home_and_ends_with_the_run(rig, monkeypatch):
    cancel = threading.Event()
    after_submission(monkeypatch, rig.client, 2, lambda: (wait_for(lambda: not rig.is_idle()), cancel.set()))
    result = search(rig.client, "endless", clock=Clock(PATIENCE, cancel))
    assert (result.cost, result.reason) == (optimum(SMALL), "cancelled")
    assert wait_for(rig.is_idle)


def test_a_stopped_set_gives_its_best_models_beside_a_frozen_worker_and_leaves_nothing(rig, monkeypatch):
    monkeypatch.setattr(files, "STOP_SECONDS", 2)
    paths, cancel = [write(name, too_hard()) for name in "abc"], threading.Event()
    wait_for(lambda: not rig.racing())

    def stop():
        wait_for(lambda: all(map(racers, rig.workers)))
        rig.workers[0].send_signal(signal.SIGSTOP)
        cancel.set()

    after_submission(monkeypatch, rig.client, 2, stop)
    ((_, result),) = solve_set(paths, Settings(), Clock(cancel=cancel), Observer(), cluster_at(rig.client, None))
    assert (result.status, result.reason) == ("satisfiable", "cancelled")
    rig.workers[0].send_signal(signal.SIGCONT)
    assert wait_for(lambda: rig.is_idle() and not rig.racing())
    assert wait_for(lambda: not any(rig.client.run(lambda: list(tasks._RunCache._all)).values()))
    assert wait_for(lambda: not rig.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))


def test_paused_workers_are_named_and_waited_for(rig):
    rig.set_status("paused")
    watcher = Watcher(lambda _: rig.set_status("running"))
    ((_, result),) = solve_set([write("p", SMALL)], Settings(), Clock(PATIENCE), watcher, cluster_at(rig.client, None))
    assert result.cost == optimum(SMALL)
    assert "2 paused" in watcher.notes[0]


def test_a_worker_without_our_package_fails_the_task_and_lives(rig, monkeypatch):
    packed, path = tasks.packed, write("p", SMALL)
    monkeypatch.setattr(dispatch, "packed", lambda *given: packed(*given).replace(b"portfolio.", b"portfolix."))
    with pytest.raises(portfolio.ClusterError, match=r"needs maxsat-portfolio .* No module named"):
        list(portfolio.solve_many(path, cluster=rig.client))
    monkeypatch.setattr(dispatch, "packed", packed)
    monkeypatch.setattr(tasks, "__version__", "9.9")
    with pytest.raises(portfolio.ClusterError, match=f"it has version {portfolio.__version__}"):
        list(portfolio.solve_many(path, cluster=rig.client))
    assert [worker.poll() for worker in rig.workers] == [None, None]


def test_a_scheduler_on_another_python_is_refused():
    client = SimpleNamespace(run_on_scheduler=lambda function: function is platform.python_version and "3.99.0")
    with pytest.raises(
        portfolio.ClusterError, match=rf"Python 3\.99\.0 and this is Python {platform.python_version()}"
    ):
        connection._check_python(client)


def test_no_bytecode_travels(rig, monkeypatch):
    def by_value(*_):
        raise AssertionError("a function was pickled by value")

    monkeypatch.setattr("cloudpickle.Pickler._dynamic_function_reduce", by_value)
    assert search(rig.address, "tree").engines[0].outcome == "won"
    assert [result.cost for _, result in portfolio.solve_many(write("p", SMALL), cluster=rig.address)] == [
        optimum(SMALL)
    ]


def test_without_dasks_private_state_a_task_asks_the_scheduler(monkeypatch):
    held = {"here": ["key"]}
    monkeypatch.setattr(tasks, "ASK_INTERVAL", 0)
    monkeypatch.setattr(distributed, "get_worker", lambda: SimpleNamespace(address="here"))
    monkeypatch.setattr(distributed, "get_client", lambda: SimpleNamespace(processing=lambda workers: held))
    context = tasks.TaskContext(tasks._RunCache("run"), "key")
    assert not context.is_set()
    held["here"].clear()
    assert context.is_set()


def test_without_the_schedulers_details_threads_are_counted():
    assert health.check_health(SimpleNamespace(nthreads=lambda: {"a": 2, "b": 1}), None).slots == 3


def test_a_dask_that_has_changed_is_named(rig, monkeypatch):
    monkeypatch.delattr(distributed.Client, "run_on_scheduler")
    with pytest.raises(portfolio.ClusterError, match=rf"`distributed` {distributed.__version__}; versions 20"):
        portfolio.solve(portfolio.Formula(), cluster=rig.client)


@pytest.mark.parametrize(
    ("given", "allowance", "count", "share"),
    [(None, 0, 99, 200), (None, 0, 2, 400), (None, 100, 99, 50), (400, 100, 99, 100)],
)
def test_the_files_on_one_machine_share_its_memory(given, allowance, count, share):
    hosts = {"a": "here", "b": "here", "c": "there"}
    workers = {name: {"host": host, "nthreads": 2, "memory_limit": allowance} for name, host in hosts.items()}
    workers = health.check_health(SimpleNamespace(scheduler_info=lambda **_: {"workers": workers}), None).workers
    assert files.memory_share(given, 800, workers["a"], count) == share


def test_a_local_cluster_outlives_the_thread_that_started_it():
    before = set(psutil.Process().children())
    results, taken = portfolio.solve_many([write(name, SMALL) for name in "abc"], jobs=1, cluster="local"), []
    first = threading.Thread(target=lambda: taken.append(next(results)))
    first.start()
    first.join()
    processes = set(psutil.Process().children()) - before
    assert [result.cost for _, result in [*taken, *results]] == [optimum(SMALL)] * 3
    assert len(processes) == 2 and gone(processes)


def test_a_local_cluster_follows_ctrl_z_and_its_loss_is_a_message(tmp_path):
    words = ("solve", write("a", too_hard()), write("b", SMALL), "--cluster=local", "-j1", "--engines=oll")
    os.mkdir("scratch")
    with started(*words, process_group=0, env=os.environ | {"TMPDIR": str(tmp_path / "scratch")}) as process:
        (racer,) = wait_for(lambda: racers(process))
        owner = next(each for each in racer.parents() if "race.nursery" not in " ".join(each.cmdline()))
        wait_for(lambda: searching([racer]))
        os.killpg(process.pid, signal.SIGTSTP)
        wait_for(lambda: all(stopped([racer, owner])))
        os.killpg(process.pid, signal.SIGCONT)
        wait_for(lambda: not any(stopped([racer, owner])))
        owner.kill()
        errors = process.communicate(timeout=PATIENCE)[1]
    said = [line for line in errors.splitlines() if "no workers" not in line]  # which a last check may have found
    assert (process.returncode, said) == (1, ["portfolio: the connection to the Dask scheduler was lost"])
    assert not os.listdir("scratch")


def test_a_set_on_a_cluster_keeps_the_readers_warnings(rig):
    for name in ("a.cnf", "b.cnf"):
        Path(name).write_text("p cnf 1 9\n1 0\n")
    assert cli("solve", "a.cnf", "b.cnf", "--cluster", rig.address).stderr.count("may be cut off") == 2


def test_a_local_cluster():
    problem = generators.max_sat(40, 400, 3)
    done = cli("solve", "--json", "--cluster", "local", "-j2", "--engines", "bnb", write("p", problem))
    record = json.loads(done.stdout)
    assert (record["engines"][0]["name"], record["cost"]) == ("bnb@cluster", portfolio.solve("p").cost)


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # reserved by this test, and not listening
        with pytest.raises(portfolio.ClusterError, match="cannot reach a Dask scheduler"):
            portfolio.solve(portfolio.Formula(), cluster=f"127.0.0.1:{ours.getsockname()[1]}")


def test_a_client_that_could_not_connect_is_closed(monkeypatch):
    """Else the garbage collector closes it, in any thread, which may block that for 10 s and print a traceback."""
    clients, start = [], distributed.Client.start
    monkeypatch.setattr(distributed.Client, "start", lambda self, **more: clients.append(self) or start(self, **more))
    with pytest.raises(portfolio.ClusterError, match="missing port number"):
        portfolio.solve(portfolio.Formula(), cluster="")
    assert wait_for(lambda: [client.status for client in clients] == ["closed"])


def test_a_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(portfolio.ClusterError, match="`cluster` extra"):
        portfolio.solve(portfolio.Formula(), cluster="local")
