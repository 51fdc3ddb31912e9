"""The real owner, segment and engines under a seeded, hostile schedule, with every claim checked by brute force.

Each worker is a thread that runs only while the schedule lets it, up to its next poll or report.
"""

import contextlib
import importlib
import os
import pickle
import random
import threading
from collections import Counter, deque
from dataclasses import replace
from fractions import Fraction
from unittest import mock

import numpy as np
from oracle import WEIGHTS, all_costs, problem_with_rows, random_code, random_cover, random_problem

from portfolio.control.clock import Clock
from portfolio.control.instance_scoreboard import InstanceScoreboard
from portfolio.control.scoreboard import Observer
from portfolio.control.settings import Settings
from portfolio.engines.board import Stopped
from portfolio.engines.contract import Declined, Engine
from portfolio.engines.preprocess import preprocess
from portfolio.engines.problem import Clauses, Problem
from portfolio.engines.registry import ENGINES
from portfolio.engines.sat.solver import SatSolver
from portfolio.features.plan import PlannedWorker
from portfolio.instance import Instance
from portfolio.race import messages
from portfolio.race.context import Context
from portfolio.race.owner import Race
from portfolio.race.segment import Segment, SegmentView
from portfolio.race.worker import _RaceBoard

LIAR = Engine("liar", "shares a false fact, and later a false model", "")
NAMES = ["oll", "oll", "oll", "lsu", "lsu", "prg", "prg-bc", "prg-bcd", "bnb", "bnb", "mip", "ihs", *["learn"] * 3]
TINY_BUDGETS = {  # so that small problems reach the paths of large ones
    "sat.solver.POLL_WORK": 150,
    "sat.exchange.LEAST_PAUSE": 0,
    "sat.cdcl.solver.SHRINKING_SLICE": 50,
    "methods.oll.all_hard.MOST_LEFT": 10,
    "methods.ihs.engine.STALLED_ROUNDS": 0,
    "methods.ihs.engine.CHEAP_ROUNDS": 1,
    "methods.ihs.counts.LEAST_MEMBERS": 2,
    "methods.learn.improving.SLICE": 300,
    "methods.learn.improving.ENCODE_AFTER": 2,
    "methods.local.engine.BURST_ROUNDS": 3,
    "methods.lsu.polish.BUDGET": 0,
    "methods.bnb.cover.tree.CoverTree.slice_of_work": 1,
    "methods.bnb.cover.tree.DIVE_NOISES": (),
}


@contextlib.contextmanager
def tiny_budgets():
    solve = SatSolver.solve_checked

    def solve_slowly(solver, assumptions, conflicts=None):
        """A back end spends its budget only on hard calls, so let some run out at once."""
        if conflicts is not None and random.Random(solver.work).random() < 0.3:
            solver.spend(1)
            return None
        return solve(solver, assumptions, conflicts)

    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.object(SatSolver, "solve_checked", solve_slowly))
        for name, value in TINY_BUDGETS.items():
            stack.enter_context(mock.patch(f"portfolio.engines.{name}", value))
        yield


def check_fact(problem, costs, upper, fact):
    """It must hold in every model that is cheaper than `upper`."""
    index = np.flatnonzero(costs < upper)
    truth = {}

    def define(literal, values):
        truth[literal], truth[-literal] = values, ~values

    def count(literals):
        return sum((truth[literal].astype(int) for literal in literals), np.zeros(len(index), int))

    for variable in range(1, problem.variables + 1):
        define(variable, (index >> variable - 1 & 1).astype(bool))
    for name, clause in enumerate(problem.soft.select(problem.soft.lengths > 1), problem.variables + 1):
        define(name, count(clause) > 0)
    for clause in fact:
        assert count(clause).all(), f"{clause} cuts off a better model"


class Killed(BaseException):
    pass


class Puppet:
    """Stands in for a worker process and its channel."""

    def __init__(self, slot, segment):
        self.slot, self.reports, self.orders = slot, deque(), deque()
        self.over = self.doomed = False
        self.error = None
        self._go, self._halted = threading.Semaphore(0), threading.Semaphore(0)
        self._file = open(os.dup(segment.descriptor), "rb")  # noqa: SIM115
        puppet = self

        class Channel:
            def send(self, report):
                if not isinstance(report, messages.Counted):
                    puppet.reports.append(report)
                    puppet.pause()

            def receive(self):
                while not puppet.orders:
                    puppet.pause()
                return puppet.orders.popleft()

        class Board(_RaceBoard):
            def poll(self):
                puppet.pause()
                super().poll()

        self.board = Board(SegmentView(segment.layout, self._file), Channel(), slot.position)
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        self._go.acquire()
        planned, board, outcome = self.slot.planned, self.board, "finished"
        try:
            board.poll()
            run = lie if planned.engine is LIAR else importlib.import_module(planned.engine.module).run
            run(board.problem, board, planned.options, planned.seed)
        except (Stopped, Declined, Killed):
            outcome = "crashed" if self.doomed else "stopped"
        except BaseException as error:
            self.error = error
        self.reports.append(messages.Ended(outcome))
        self.over = True
        self._file.close()
        self._halted.release()

    def pause(self):
        if not self.doomed:
            self._halted.release()
            self._go.acquire()
        if self.doomed:
            raise Killed

    def step(self):
        if not self.over:
            self._go.release()
            self._halted.acquire()
        if self.error:
            raise self.error

    def kill(self):
        self.doomed = True
        self.step()

    release = kill

    def send(self, order):
        self.orders.append(order)

    def usage(self):
        return None


def lie(problem, board, options, seed):
    best = int(all_costs(problem).argmin())
    board.share(Clauses.from_lists([[-v if best >> v - 1 & 1 else v] for v in range(1, problem.variables + 1)]))
    board.publish_model(np.zeros(problem.variables, bool), -1)


def weighted_logic(seed):
    """Every variable has a weight, so cores are many and overlap."""
    rng = random.Random(seed)
    count, weight = rng.randint(8, 12), WEIGHTS[rng.choice(["unit", "small", "small", "levels", "huge"])]
    hard = [
        [v if rng.random() < 0.85 else -v for v in rng.sample(range(1, count + 1), rng.choice([2, 3, 3]))]
        for _ in range(rng.randint(count, 3 * count))
    ]
    return Problem.from_lists(hard, [(weight(rng), [-v]) for v in range(1, count + 1)])


def workers_for(problem, rng):
    workers = []
    for number, name in enumerate([rng.choice(["oll", "learn"]), *rng.choices(NAMES, k=rng.randint(1, 3))]):
        engine = ENGINES[name]
        switches = [option.name for option in engine.options if isinstance(option.default, bool)]
        options = engine.settings({name: False for name in switches if rng.random() < 0.25})
        if not engine.declines(problem, options):
            workers.append(
                PlannedWorker(f"{name}#{number}", engine, options, 0 if name == "bnb" else rng.randrange(3), 1)
            )
    return workers + [PlannedWorker("liar", LIAR, {}, 0, 1)] * (problem.variables > 0 and rng.random() < 0.15)


def run_schedule(seed, seen=None):
    """One race to its end. `seen` counts what happened in it."""
    rng, seen = random.Random(seed), Counter() if seen is None else seen
    make = rng.choice(
        [
            weighted_logic,
            weighted_logic,
            random_code,
            random_cover,
            problem_with_rows,
            lambda s: random_problem(s, (6, 11)),
        ]
    )
    problem = make(seed)
    assumed = [v * rng.choice([1, -1]) for v in rng.sample(range(1, problem.variables + 1), rng.choice([0, 0, 1, 2]))]
    problem = replace(problem, hard=problem.hard + Clauses.units(np.array(assumed)))
    gap = Fraction(1, 4) if seed % 5 == 4 else None
    best, score = int(all_costs(problem).min()), InstanceScoreboard(Clock(), Observer(), gap)
    score.take(Instance(problem, problem.variables))
    score.adopt(preprocess(problem, thorough=rng.random() < 0.1))
    workers = workers_for(score.reduction.problem, rng)
    while workers and not score.settled:
        race = Race(score, workers, Context(Settings(jobs=1, memory_limit=2**40), score.clock, None, Observer()))
        _drive(race, best, rng, seen)
        workers = race.restarts
        seen["fresh starts"] += bool(workers)
    assert score.bound <= best and (score.cost is None or score.cost >= best)
    seen["within the gap"] += score.settled and not score.proven
    seen["proven" if score.settled else "left open"] += 1
    return seen


def _drive(race, best, rng, seen):
    score, problem = race.score, race.score.reduction.problem
    race.segment, costs = Segment(problem, len(race.slots), score.reduced_tolerance), all_costs(problem)
    puppets = [Puppet(slot, race.segment) for slot in race.slots]
    for puppet in puppets:
        puppet.slot.worker, puppet.slot.running = puppet, True
    liars = [puppet.slot for puppet in puppets if puppet.slot.engine is LIAR]
    speeds = {puppet: rng.choice([1, 3, 10]) for puppet in puppets}
    try:
        while living := [puppet for puppet in puppets if not puppet.slot.ended]:
            # Until a liar is found out nothing can be promised, so the race is held open that long.
            honest = all(slot.ended for slot in liars)
            assert score.bound <= best or not honest
            if score.settled and honest:
                break
            puppet = rng.choices(living, [speeds[each] for each in living])[0]
            for _ in range(rng.randint(0, 4)):
                puppet.step()
            if rng.random() < 0.01 and puppet.slot not in liars and not puppet.over:
                for _ in range(rng.randint(0, len(puppet.reports))):
                    puppet.reports.pop()
                puppet.kill()
                seen["kills"] += 1
            reports = [puppet.reports.popleft() for _ in range(rng.randint(0, len(puppet.reports)))]
            for report in reports:
                seen[type(report).__name__] += 1
                if isinstance(report, messages.Shared) and honest:
                    check_fact(problem, costs, report.upper, pickle.loads(report.fact))
                    if rng.random() < 0.25:  # it loses its core, so that the others must build on this
                        speeds[puppet] = 0.01
            race._handle([(puppet.slot, report) for report in reports])
            race._serve_cubes()
            if rng.random() < 0.6:
                race._publish()
    finally:
        race.segment.close()
        for puppet in puppets:
            puppet.kill()
            for name in ("facts_taken", "plunges", "counts", "fixed", "parity_cuts"):
                seen[name] += puppet.board.counters[name]
