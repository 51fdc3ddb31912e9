"""Compare portfolio with the rivals on PyPI, on any folder. Flags that are not listed go to `portfolio bench`.

python benchmarks/compare.py FOLDER -t 10 --report comparison.html
"""

import argparse
import shlex
import subprocess
import sys
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
PACKAGES = {
    "rc2": "python-sat",
    "uwrmaxsat": "hermax",
    "highs": "highspy",
    "cpsat": "ortools",
    "toulbar2": "pytoulbar2",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rivals", default=",".join(PACKAGES), help="default: %(default)s")
    parser.add_argument("--venv", type=Path, default=HERE / ".venv", help="where the rivals are installed")
    arguments, bench_flags = parser.parse_known_args()
    rivals = arguments.rivals.split(",")
    if unknown := set(rivals) - set(PACKAGES):
        parser.error(f"unknown rivals: {', '.join(unknown)}")

    python = str(arguments.venv / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    if not arguments.venv.exists():
        venv.create(arguments.venv, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-q", "python-sat", *map(PACKAGES.get, rivals)], check=True)
    solvers = [f"--solver={name}={shlex.join([python, str(HERE / 'rival.py'), name])} {{}}" for name in rivals]
    sys.exit(subprocess.call([sys.executable, "-m", "portfolio", "bench", "--engines=none", *solvers, *bench_flags]))


if __name__ == "__main__":
    main()
