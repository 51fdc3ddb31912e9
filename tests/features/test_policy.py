"""Who gets the cores, in races whose engines follow a script."""

import ast
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import PATIENCE, ROOT, too_hard, write

from portfolio.engines.board import Board
from portfolio.engines.registry import ENGINES
from portfolio.features import numbers
from portfolio.features.classes import CLASSES
from portfolio.features.evidence import Evidence, progress_terms
from portfolio.features.measure import Sizes
from portfolio.features.notes import MOST_NOTES
from portfolio.features.plan import Wishes, plan_workers
from portfolio.features.policy import Policy
from portfolio.features.worker_state import WorkerState
from portfolio.instance import generators

KINDS = {kind.name: kind for kind in CLASSES}
SIZES, COST, TICK = Sizes(100_000, 10_000, 0, True), 1000, 0.02


class Race:
    """Each script gives an engine's bound and what its tree has left, by its seconds. Other engines are silent."""

    def __init__(
        self, scripts, kind="structured", jobs=1, named=False, goal="prove", cost=COST, state=WorkerState, **more
    ):
        engines = [ENGINES[name] for name in (scripts if named else KINDS[kind].engines)]
        wishes = Wishes(jobs, engines if named else None, goal=goal)
        self.workers = list(map(state, plan_workers(engines, SIZES, KINDS[kind], wishes)))
        self.bounds = SimpleNamespace(cost=cost, upper=cost or 10**9, bound=0, lower=0)
        self.policy, self.scripts, self.now = Policy(self.workers, wishes, 0, self.bounds, **more), scripts, 0
        self.turns, self.fewest_running = {}, jobs

    def run(self, until, finder=None):
        while self.now < until:
            before = [worker for worker in self.workers if worker.running]
            self.policy.allot(self.now)
            while planned := self.policy.further_worker():
                self.workers.append(WorkerState(planned))
                self.policy.add(self.workers[-1])
            self.policy.allot(self.now)
            self.fewest_running = min(self.fewest_running, sum(worker.running for worker in self.workers))
            self.now += TICK
            self.policy.charge(self.now)
            for worker in self.workers:
                if worker.running and worker not in before:
                    self.turns.setdefault(worker.name, []).append(self.now)
                if worker.running and worker.name == finder:
                    worker.found_at = worker.spent
                if worker.spent and (script := self.scripts.get(worker.engine.name)):
                    worker.own_bound, left = script(self.seconds(worker.engine.name))
                    worker.left = left and left / len(self.team(worker.engine.name))
            self.bounds.bound = self.bounds.lower = max(worker.own_bound for worker in self.workers)
        return self

    def team(self, *names):
        return [worker for worker in self.workers if worker.engine.name in names]

    def seconds(self, *names):
        return sum(worker.spent for worker in self.team(*names))

    def part(self, *names):
        return self.seconds(*names) / sum(worker.spent for worker in self.workers)


def at(bound):
    return lambda spent: (bound, None)


def tree(seconds):
    return lambda spent: (0, max(1 - spent / seconds, 1e-9))


def test_the_policy_has_at_most_60_numbers_all_in_one_file_and_each_explained():
    def constants(path):
        nodes = ast.walk(ast.parse(path.read_text()))
        return [node for node in nodes if isinstance(node, ast.Constant) and type(node.value) in (int, float)]

    folder = ROOT / "features"
    lines = (folder / "numbers.py").read_text().splitlines()
    assert len(numbers.WEIGHTS) < len(found := constants(folder / "numbers.py")) <= 60
    assert all("  # " in lines[node.lineno - 1] for node in found)
    for path in set(folder.glob("*.py")) - {folder / f"{name}.py" for name in ("numbers", "measure", "notes")}:
        assert {node.value for node in constants(path)} <= {0, 1, 2, 20}, path  # a shift by 20 gives MiB


def test_every_way_of_proving_is_tried_early():
    race = Race({"oll": at(990), "mip": at(10)}).run(4)
    assert min(map(race.seconds, ("oll", "learn", "mip"))) >= numbers.SHORTEST_TURN and race.seconds("local")


def test_a_silent_relaxation_gets_its_whole_try_and_one_that_has_told_does_not():
    silent, told = (Race({"oll": at(990), "mip": at(bound)}).run(17) for bound in (0, 10))
    assert silent.seconds("mip") >= numbers.LONGEST_TRY > 2 * told.seconds("mip")


def test_silence_is_not_failure_and_a_long_run_stays_with_the_provers():
    race = Race({"oll": at(800), "mip": at(10)}).run(120)
    assert min(race.part("oll"), race.part("learn")) > 1 / 3
    assert race.part("oll", "learn") > 0.85 and race.part("local", "lns", "lsu") < 0.08


def test_the_better_bound_draws_time():
    leading, behind = (Race({"oll": at(500), "mip": at(bound)}).run(30) for bound in (950, 10))
    assert leading.part("mip") > 3 * behind.part("mip") and leading.part("oll") < behind.part("oll")


def test_nobody_starves_and_turns_come_ever_more_rarely():
    race = Race({"bnb": tree(10**6), "oll": at(100)}, "dense").run(400)
    assert race.part("bnb") > 0.8
    assert min(race.part(name) for name in KINDS["dense"].engines) > numbers.LEAST_SHARE / 2
    assert sum(100 < each < 200 for each in race.turns["oll"]) > sum(each > 300 for each in race.turns["oll"]) > 0


def test_a_tree_that_will_end_soon_gets_nearly_everything_and_more_workers():
    race = Race({"oll": at(990), "bnb": tree(40)}, "packing", jobs=4).run(10)
    assert len(race.team("bnb")) >= 3 and race.part("bnb") > 0.6
    assert race.team("bnb")[0].evidence[-1]["verdict"] == "leads"


def test_a_tree_is_not_committed_to_if_it_would_end_too_late():
    scripts = {"oll": at(990), "bnb": tree(20)}
    assert Race(scripts, "packing").run(12).part("bnb") > 0.5
    assert Race(scripts, "packing", time_limit=15).run(12).part("bnb") < 0.3


@pytest.mark.parametrize("left", [lambda spent: 0.5, lambda spent: 0.5**spent])
def test_a_broken_promise_is_not_believed_again(left):
    assert Race({"oll": at(990), "bnb": lambda spent: (0, left(spent))}, "packing").run(60).part("oll") > 0.5


def test_the_last_stretch_cuts_a_long_turn_short():
    race = Race({"oll": at(10)}, time_limit=300).run(255)
    before = race.seconds("lns", "local", "lsu")
    assert race.run(260).seconds("lns", "local", "lsu") > before + 4


def test_named_engines_are_steered_but_each_keeps_a_real_share():
    race = Race({"oll": at(990), "prg": at(10), "local": None}, named=True).run(30)
    assert race.part("oll") > 0.5 and race.part("prg") > 0.08 and race.part("local") > 0.2


@pytest.mark.parametrize("jobs", [4, 8, 64])
def test_many_cores_are_all_used_and_the_progressions_get_real_time(jobs):
    race = Race({"oll": at(900), "mip": at(10)}, jobs=jobs).run(8)
    assert race.fewest_running == jobs
    assert min(race.seconds("prg-bc"), race.seconds("prg-bcd")) > 0.2 * race.now
    assert Race({"bnb": tree(10**6)}, "dense", jobs).run(8).part("bnb") > 0.6


def test_the_core_of_an_engine_that_ends_is_taken_but_not_by_that_engine():
    race = Race({"oll": at(5), "mip": at(5)}, jobs=2, named=True).run(1)
    race.team("mip")[0].ended, race.team("mip")[0].running = True, False
    race.policy.reconsider()
    assert [worker.name for worker in race.run(2).workers if worker.running] == ["oll", "oll#2"]


def test_a_long_suspension_costs_a_worker_no_turns():
    race = Race({"oll": None, "learn": None}, named=True).run(TICK)
    race.now += 3600
    assert race.run(3610).seconds("oll", "learn") < 12 and min(race.seconds("oll"), race.seconds("learn")) > 2


def test_a_worker_that_never_starts_stops_no_other():
    class Hanging(WorkerState):
        searching = property(lambda self: self.name != "oll")

    assert Race({}, state=Hanging).run(100).seconds("learn") > 1


def test_a_compiler_leads_its_waiters_wait_and_another_engine_searches_meanwhile():
    class Compiling(WorkerState):
        compilation = property(
            lambda self: {"bnb": ("unit", 0.5), "local": ("unit", None)}.get(self.name, (None, None))
        )
        searching = property(lambda self: self.compilation[0] is None)

    race = Race({}, "dense", state=Compiling).run(20)
    assert race.team("bnb")[0].held > 14 and not race.team("local")[0].held and race.seconds("oll", "mip") > 2


def test_a_worker_that_waits_for_another_programs_compiler_keeps_to_its_share():
    class Waiting(WorkerState):
        compilation = property(lambda self: ("unit" if self.name == "local" else None, None))
        searching = property(lambda self: self.name != "local")

    assert Race({}, state=Waiting).run(20).team("local")[0].held < 2


@pytest.mark.parametrize(
    ("settings", "bound", "finder", "least", "most"),
    [
        ({}, 10, None, 0, 0.08),
        ({"cost": 10**400}, 10, None, 0, 0.08),
        ({"cost": None}, 0, None, 0.35, 0.6),
        ({"goal": "improve"}, 10, None, 0.78, 0.92),
        ({}, 10, "local", 0.12, 0.25),
        ({}, 990, "local", 0, 0.08),
        ({"time_limit": 20}, 10, None, 0.12, 0.25),
        ({"time_limit": 20}, 990, None, 0, 0.08),
    ],
)
def test_time_goes_to_better_models_only_where_they_are_wanted(settings, bound, finder, least, most):
    assert least <= Race({"oll": at(bound)}, **settings).run(20, finder).part("local", "lns") <= most


def test_the_newest_changes_of_a_verdict_are_kept():
    race = Race({"oll": lambda spent: (999 if int(spent * 7) % 2 else 1, None)})
    notes = race.run(3000).team("oll")[0].evidence
    assert 2 < len(notes) <= MOST_NOTES and notes[-1]["time"] > 2000


def test_only_a_tree_that_has_come_far_enough_shows_a_forecast():
    race = Race({"oll": lambda spent: (int(spent) + 1, None), "bnb": tree(100)}, "dense")
    assert race.run(5).team("bnb")[0].evidence[-1]["forecast"] is None
    assert 50 < race.run(40).team("bnb")[0].evidence[-1]["forecast"] < 80
    assert {note["forecast"] for note in race.team("oll")[0].evidence} == {None}


@pytest.mark.parametrize(("bound", "upper"), [(0, 1), (5, 5), (7, 5), (10**400, 10**401), (1, 10**400), (0, 0)])
def test_the_terms_stay_in_range(bound, upper):
    for engine in ENGINES.values():
        for left in (None, 0, 0.5, 1, 1.01):
            bounds = SimpleNamespace(lower=max(bound, upper // 2), upper=upper)
            terms = progress_terms(engine, {}, Evidence(1, bound, 0, left), bounds, 10**6)
            assert terms.keys() <= numbers.WEIGHTS.keys() and all(abs(each) < 3 for each in terms.values())


def test_an_engine_that_ignores_the_seed_gets_one_worker():
    wishes = Wishes(64)
    workers = plan_workers([ENGINES[name] for name in KINDS["tables"].engines], SIZES, KINDS["tables"], wishes)
    assert len(workers) >= 64 and [each.name for each in workers if each.engine.name == "wcsp"] == ["wcsp"]


@pytest.mark.parametrize(
    ("name", "problem"),
    [("bnb", generators.max_sat(70, 750, 3, seed=1)), ("sdp", generators.max_cut(90, 1500, seed=1))],
)
def test_a_tree_knows_about_how_much_is_left(warm, name, problem):
    board, engine = Board(problem), ENGINES[name]
    engine.load().run(problem, board, engine.settings({}), 0)
    board.lower, search, lefts = 0, engine.load().open_tree(problem, engine.settings({}), 0), []
    search.start(())
    while not search.advance(board):
        lefts.append(search.left())
    assert len(lefts) > 10
    assert lefts[0] > 0.7 > 0.3 > lefts[-1] > 0
    assert 0.1 < lefts[len(lefts) // 2] < 0.9


UNTIL_THERE_IS_EVIDENCE = """
import signal
from portfolio.cli import main
from portfolio.features import policy

def note_and_stop(now, shares, *rest, note=policy.note_shares):
    note(now, shares, *rest)
    if any(team.workers[0].evidence for team in shares):
        policy.note_shares = note
        signal.raise_signal(signal.SIGTERM)

policy.note_shares = note_and_stop
main()
"""


def test_the_report_says_why_time_moved(warm):
    words = "solve", write("hard.wcnf", too_hard()), "-j1", "--report", "r.html", "--report", "r.json"
    command = [sys.executable, "-c", UNTIL_THERE_IS_EVIDENCE, *words]
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout
    assert "facts given" in output
    rows = json.loads(Path("r.json").read_text())["results"][0]["engines"]
    note = next(row for row in rows if row["evidence"])["evidence"][-1]
    assert note.keys() == {"time", "verdict", "planned", "share", "gap", "behind", "finds", "forecast"}
    assert note["verdict"] in output and note["verdict"] in Path("r.html").read_text()
