"""Sets, stored results, benchmarks and reports."""

import csv
import json
import os
import shlex
import signal
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from oracle import optimum
from support import PATIENCE, ROOT, cli, started, too_hard, wait_for, workers_now, write

import portfolio
from portfolio.control.settings import Settings
from portfolio.instance import generators
from portfolio.runs.records import BLANK
from portfolio.runs.scores import contradictions, scores
from portfolio.runs.sets import share_cores
from portfolio.runs.store import read_records

pytestmark = pytest.mark.usefixtures("warm")


@pytest.fixture
def optima():
    os.makedirs("set/deeper")
    names = ["set/a.wcnf", "set/b.WCNF.gz", "set/deeper/no-extension"]
    problems = [generators.max_sat(10, 70, 3, hard=5, max_weight=9, seed=seed) for seed in range(3)]
    Path("set/README.md").write_text("# Not an instance\n")
    return {write(name, problem): optimum(problem) for name, problem in zip(names, problems, strict=True)}


def by_file(output):
    return {record["file"]: record for record in map(json.loads, output.splitlines())}


def stored():
    return next(Path("portfolio-results").glob("*.jsonl"))


def test_a_folder_gives_a_row_for_each_instance(optima):
    done = cli("solve", "set")
    rows = [line.split() for line in done.stdout.splitlines() if line.startswith("set/")]
    assert (done.returncode, {row[0]: int(row[2]) for row in rows}) == (0, optima)
    assert "README.md" in done.stderr
    assert {path: result.cost for path, result in portfolio.solve_many("set")} == optima


def test_a_bad_file_costs_only_its_own_row(optima):
    Path("set/bad.cnf").write_text("<html>\n")
    done = cli("solve", "set", "--json")
    records = by_file(done.stdout)
    assert records.pop("set/bad.cnf")["error"].startswith("set/bad.cnf:1: ")
    assert (done.returncode, {file: record["cost"] for file, record in records.items()}) == (1, optima)


def test_a_killed_set_resumes_with_nothing_lost_or_solved_again(optima):
    write("set/z.wcnf", too_hard())
    with started("solve", "set", "--json", "-j2") as process:
        before = by_file("".join(process.stdout.readline() for _ in optima))
    write("set/z.wcnf", generators.max_sat(5, 9, 2))
    with open(stored(), "a") as file:
        file.write('{"format_version": 1, "file": "set/z.wc')
    after = by_file(cli("solve", "set", "--json", "-j2", "--resume").stdout)
    assert after.pop("set/z.wcnf")["status"] == "optimum"
    assert after == before
    assert len(stored().read_text().splitlines()) == len(read_records(stored())) == 4


def test_resume_notices_changes(optima):
    cli("solve", "set")
    Path("set/a.wcnf").write_text("7 0\n")
    done = cli("solve", "set", "--resume", "--json")
    assert (done.stderr.count("file has changed"), by_file(done.stdout)["set/a.wcnf"]["cost"]) == (1, 7)
    assert cli("solve", "set", "--resume", "--seed", 1).stderr.count("options have changed") == 3
    earlier = stored().read_text()
    cli("solve", "set")
    assert Path(f"{stored()}.1").read_text() == earlier


def test_a_longer_limit_retries_only_what_is_unproven(optima):
    write("set/z.wcnf", too_hard())
    cli("solve", "set", "-t", 0)
    before = by_file(cli("solve", "set", "-t", 2, "--json", "--resume").stdout)
    proven = {file: record for file, record in before.items() if record["status"] == "optimum"}
    done = cli("solve", "set", "-t", 2.5, "--json", "--resume")
    after = by_file(done.stdout)
    assert proven and {file: after[file] for file in proven} == proven
    assert done.stderr.count("the time limit has changed") == len(before) - len(proven)
    assert after["set/z.wcnf"]["settings"]["time_limit"] == 2.5
    assert cli("solve", "set", "-t", 0, "--resume").stderr.count("the time limit has changed") == 4


def workers_seconds(process):
    return sum(worker.cpu_times().user for worker in workers_now(process.pid))


def test_a_stopped_set_keeps_the_best_model_of_the_file_in_progress(optima):
    write("set/z.wcnf", too_hard())
    with started("solve", "set", "--json", "-j2", "--engines", "oll,bnb") as process:
        for _ in optima:
            process.stdout.readline()
        before = workers_seconds(process)
        wait_for(lambda: workers_seconds(process) > before + 1)
        assert process.poll() is None
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE) == 130
    last = read_records(stored())[-1]
    assert (last["status"], last["reason"], len(last["model_bits"])) == ("satisfiable", "cancelled", 200)


def test_cores_are_shared_between_files():
    assert [share_cores(files, Settings(jobs=jobs)) for files, jobs in ((9, 1), (9, 2), (9, 7), (2, 16))] == [
        [1],
        [2],
        [2, 2, 3],
        [8, 8],
    ]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_reports_keep_names_as_text_and_render_again(optima):
    names = ["=1+1.wcnf", "<marquee>$x$&amp;.wcnf"]
    for name in names:
        write(name, generators.max_sat(12, 100, 3))
    cli("solve", *names, "set", "--report", "r.json", "--report", "r.csv", "--report", "r.html")
    with open("r.csv", newline="") as file:
        assert {row["file"] for row in csv.DictReader(file)} == {"'=1+1.wcnf", names[1], *optima}
    page = Page("r.html")
    assert "marquee" not in page.tags and names[1] in page.text
    assert page.tags.count("img") == 2 + 5
    assert all(link.startswith(("data:", "#")) for link in page.links)
    report = json.loads(Path("r.json").read_text())
    assert report["format_version"] == 1
    assert {"settings", "environment", "model", "engines"} <= report["results"][0].keys()
    for source in ("r.json", stored()):
        cli("report", source, "-o", "again.json", "-o", "again.csv")
        assert json.loads(Path("again.json").read_text()) == report
        assert Path("again.csv").read_text() == Path("r.csv").read_text()


@pytest.mark.parametrize("name", ["results.jsonl", "report.json"])
def test_files_of_format_version_1_open(name):
    done = cli("report", ROOT / "tests" / "stored" / "version-1" / name, "-o", "r.html", "-o", "r.json")
    results = json.loads(Path("r.json").read_text())["results"]
    assert (done.returncode, {record["cost"] for record in results}) == (0, {3})
    assert all(record["model"] == [-1, 2, -3] for record in results)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("p cnf 1 1\n", "r:1: not stored results"),
        ('{"format_version": 99}\n', "newer release"),
        ("[]\n", "not results"),
    ],
)
def test_report_refuses_other_files(content, cause):
    Path("r").write_text(content)
    done = cli("report", "r")
    assert done.returncode == 1 and cause in done.stderr


def test_bench_checks_every_answer():
    Path("a b;.wcnf").write_text("h 1 2 0\n3 -1 0\n5 -2 0\n")
    answers = {"honest": "o 3\nv 10", "hasty": "o 5\nv 01", "sloppy": "o 0\nv 00"}
    flags = []
    for name, answer in answers.items():
        code = f"import sys; open(sys.argv[1]); print({answer!r}); print('s OPTIMUM FOUND')"
        flags += ["--solver", f"{name}={shlex.join([sys.executable, '-c', code])} {{}}"]
    done = cli("bench", "a b;.wcnf", "-t", 60, "--engines", "oll", *flags, "--report", "r.html")
    assert done.returncode == 3
    assert "hasty: claims an optimum of 5" in done.stdout
    assert "sloppy: the model breaks hard clause 1" in done.stdout
    solved = {score.solver: len(score.times) for score in scores(read_records(stored()))}
    assert solved == {"oll": 1, "portfolio": 1, "honest": 1, "hasty": 0, "sloppy": 0, "virtual best": 1}
    assert "best single engine" in Page("r.html").text
    stored().write_bytes(stored().read_bytes()[:60])  # as if killed during its first record
    assert read_records(stored()) == []


def test_scores():
    times = {"a": (1, 2, None), "b": (3, None, 4), "c": (0.5, None, 11), "portfolio": (1, 1, 1)}
    records = [
        {**BLANK, "file": str(file), "solver": solver, "settings": {"time_limit": 10}, "wall_time": seconds or 10}
        | ({"status": "optimum", "cost": 1} if seconds else {})
        for solver, row in times.items()
        for file, seconds in enumerate(row)
    ]
    assert not contradictions(records)
    assert [(s.solver, len(s.times), 3 * s.par2, s.adds) for s in scores(records)] == [
        ("a", 2, 23, 1),
        ("b", 2, 27, 1),
        ("c", 1, 40.5, 0),
        ("portfolio", 3, 3, None),
        ("virtual best", 3, 6.5, None),
    ]
