"""Workers follow their owner, with all that they have started: suspended, resumed, killed, or as another user."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from support import (
    PATIENCE,
    ROOT,
    descendants,
    gone,
    protocol_lines,
    searching,
    started,
    stopped,
    too_hard,
    wait_for,
    workers_now,
    workers_of,
    write,
)

import portfolio
from portfolio.race.process import ONE_THREAD

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")

PROGRAM = """
import signal, sys, threading
from fake_engine import fake
from portfolio import Formula
from portfolio.instance import generators
from portfolio.control import clock
from portfolio.race import context
from portfolio.solving import pipeline
from portfolio.race import pool
from portfolio.control import scoreboard
from portfolio.control import settings

signal.signal(signal.SIGTERM, lambda *_: cancel.set())
cancel, chosen = threading.Event(), settings.Settings(jobs=1, engines=tuple(map(fake, sys.argv[1:])))
with pool.Pool() as workers:
    given = context.Context(chosen, clock.Clock(cancel=cancel), workers, scoreboard.Observer())
    print(pipeline.solve_source(Formula((), generators.max_sat(7, 70, 3).soft), given).reason)
"""


def racing(*acts):
    code = f"import sys; sys.path.append({str(ROOT / 'tests' / 'helpers')!r}){PROGRAM}"
    return started(*acts, command=[sys.executable, "-c", code], process_group=0)


def family_of(program, count):
    """The workers, and then the child of one of them."""
    workers = workers_of(program, count)
    return workers + wait_for(lambda: [child for worker in workers for child in worker.children()])


def test_ctrl_z_suspends_a_deaf_worker_and_its_child_and_a_stop_ends_both():
    with racing("parent") as program:
        family = family_of(program, 1)
        for _ in range(2):
            os.killpg(program.pid, signal.SIGTSTP)
            wait_for(lambda: all(stopped(family)))
            os.killpg(program.pid, signal.SIGCONT)
            wait_for(lambda: not any(stopped(family)))
        program.terminate()
        assert program.communicate(timeout=PATIENCE) == ("cancelled\n", "")
    assert wait_for(lambda: gone(family))


def test_a_workers_child_takes_turns_with_it_and_ends_with_it():
    with racing("parent", "slow") as program:
        *_, child = family_of(program, 2)
        wait_for(lambda: all(stopped([child])))
        wait_for(lambda: not any(stopped([child])))
        child.parent().kill()
        assert wait_for(lambda: gone([child]))


def test_ctrl_z_on_the_command():
    with started("solve", "-j2", "--engines", "oll,mip", write("hard", too_hard()), process_group=0) as process:
        workers = workers_of(process, 2)
        wait_for(lambda: searching(workers))
        os.killpg(process.pid, signal.SIGTSTP)
        wait_for(lambda: all(stopped(workers)))
        process.terminate()  # as the shell's `kill %1`
        os.killpg(process.pid, signal.SIGCONT)
        assert protocol_lines(process.communicate(timeout=PATIENCE)[0], "s") == ["SATISFIABLE"]


def test_a_benchmark_repeats_the_run_that_ctrl_z_cut_short():
    Path("solver.sh").write_text(
        "test -e begun || { touch begun; sleep 1000; }; printf 's OPTIMUM FOUND\\no 0\\nv 1\\n'"
    )
    Path("one.wcnf").write_text("1 1 0\n")
    code = (
        "from portfolio.modelling.sources import to_instance; from portfolio.control.clock import Clock;"
        "from portfolio.runs.bench import contest, outside_contestant as outside;"
        "print(contest(outside('it=sh solver.sh', 999), 'one.wcnf', to_instance('one.wcnf'), 999, Clock())['status'])"
    )
    with started(command=[sys.executable, "-c", code], process_group=0) as process:
        wait_for(Path("begun").exists)
        contestant = descendants(process, 1)
        os.killpg(process.pid, signal.SIGTSTP)
        wait_for(lambda: gone(contestant) and all(stopped([psutil.Process(process.pid)])))
        os.killpg(process.pid, signal.SIGCONT)
        assert process.communicate(timeout=PATIENCE) == ("optimum\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_workers_need_no_access_to_their_owner():
    """After a change of user, Linux makes a process undumpable, which closes its /proc entries to its own children."""
    code = """
import ctypes, os, portfolio
libc, SET_DUMPABLE, DROP_CAPABILITY, PTRACE = ctypes.CDLL(None), 4, 24, 19
libc.prctl(SET_DUMPABLE, 0), libc.prctl(DROP_CAPABILITY, PTRACE)  # so that the children of root are shut out too
print(portfolio.solve(portfolio.Formula([[v, v % 25 + 1] for v in range(1, 26)], [[-v] for v in range(1, 26)]),
                      engines="oll", jobs=1).cost)
"""
    with started(command=[sys.executable, "-c", code]) as process:
        assert process.communicate(timeout=PATIENCE) == ("13\n", "")


def test_a_worker_from_before_a_change_of_user_gets_no_more_work(monkeypatch):
    with portfolio.Solver(write("hard", too_hard()), engines="oll", jobs=1) as solver:
        solver._session.pool.prestart(1)
        monkeypatch.setattr(os, "geteuid", lambda: -1)
        solver.solve(progress=lambda step: step.engine == "oll")
        assert [worker.jobs_taken for worker in solver._session.pool._workers] == [0, 1]


def test_the_programs_default_socket_timeout_does_not_reach_the_workers():
    socket.setdefaulttimeout(0.001)
    try:
        result = portfolio.solve(write("hard", too_hard()), engines="oll", progress=lambda step: step.engine == "oll")
    finally:
        socket.setdefaulttimeout(None)
    assert result.reason == "stopped by the callback"


CYCLE = portfolio.Formula([[v, v % 25 + 1] for v in range(1, 26)], [[-v] for v in range(1, 26)])


def test_where_nothing_is_forked_workers_are_fresh_interpreters(monkeypatch):
    monkeypatch.setattr("portfolio.race.pool.FORKS", False)
    with portfolio.Solver(CYCLE, engines="oll", jobs=1) as solver:
        assert (solver.solve().cost, workers_now()) == (13, [])


@pytest.mark.skipif(sys.platform != "linux", reason="needs a nursery")
def test_a_lost_nursery_is_replaced():
    with portfolio.Solver(CYCLE, engines="oll", jobs=1) as solver:
        assert solver.solve().cost == 13
        (worker,) = workers_now()
        worker.parent().kill()
        wait_for(lambda: all(each.dead for each in solver._session.pool._workers))
        solver.add_hard([-1])
        solver.add_hard([-4])
        solver.add_soft([-2], 5)
        assert solver.solve().cost == 18


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_the_command_forks_itself_and_the_copies_hold_none_of_its_files():
    with started("solve", "-j2", "--engines", "oll,mip", write("hard", too_hard())) as process:
        workers = workers_of(process, 2)
        wait_for(lambda: searching(workers))
        own = {os.readlink(f"/proc/{process.pid}/fd/{number}") for number in (1, 2)}
        for each in (*workers, workers[0].parent()):
            assert each.cmdline() == psutil.Process(process.pid).cmdline()
            assert own.isdisjoint(os.readlink(link) for link in Path(f"/proc/{each.pid}/fd").iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_a_thread_that_is_ending_does_not_prevent_a_copy_but_a_lasting_one_does():
    code = """
import threading, time
from portfolio.race import nursery
nursery.THREAD_ENDING = 2
threading.Thread(target=time.sleep, args=(0.1,)).start()
print(nursery._is_only_thread())
nursery.THREAD_ENDING = 0.01
threading.Thread(target=threading.Event().wait, daemon=True).start()
print(nursery._is_only_thread())
"""
    assert subprocess.check_output([sys.executable, "-c", code], env=os.environ | ONE_THREAD) == b"True\nFalse\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs a nursery")
def test_a_program_may_ignore_its_children_and_fork_with_a_solver():
    code = """
import os, signal, portfolio
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
cycle = portfolio.Formula([[v, v % 25 + 1] for v in range(1, 26)], [[-v] for v in range(1, 26)])
solver = portfolio.Solver(cycle, engines="oll", jobs=1)
first, pool = solver.solve().cost, solver._session.pool
(nursery,), (reading, writing) = pool._nurseries, os.pipe()
solver.add_soft([1], 5), solver.add_soft([2], 5), solver.add_soft([3], 5)
if not os.fork():
    os.write(writing, b"%d" % solver.solve().cost), solver.close(), os._exit(0)
os.close(writing)
inherited = open(reading).read()
pool._workers[0].kill(), pool._workers[0].join()
print(first, inherited, solver.solve().cost, pool._nurseries == [nursery])
"""
    with started(command=[sys.executable, "-W", "ignore", "-c", code]) as process:
        assert process.communicate(timeout=PATIENCE) == ("13 14 14 True\n", "")
