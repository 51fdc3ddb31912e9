"""Write the mixed set in examples/instances again."""

import random
import subprocess
import sys
from pathlib import Path

from roster import add_roster
from upgrades import add_upgrades

import portfolio

FOLDER = Path(__file__).parent / "instances"
GENERATED = {
    "max2sat": "max2sat -n 70 -m 600 --max-weight 10",
    "max3sat": "max3sat -n 45 -m 450",
    "max3sat-partial": "max3sat -n 50 -m 330 --hard 50 --max-weight 10",
    "maxcut": "maxcut -n 40 -m 300",
    "maxclique": "maxclique -n 70 -m 1700",
}


def add_covering(formula: portfolio.Formula) -> None:
    rng = random.Random(0)
    for column in range(1, 301):
        formula.add_soft([-column], rng.randint(1, 100))
    for _ in range(120):
        formula.add_hard(rng.sample(range(1, 301), 12))


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, words in GENERATED.items():
        output = ["-o", str(FOLDER / f"{name}.wcnf")]
        subprocess.run([sys.executable, "-m", "portfolio", "generate", *words.split(), *output], check=True)
    for name, add in {"roster": add_roster, "upgrades": add_upgrades, "covering": add_covering}.items():
        add(formula := portfolio.Formula())
        formula.write(FOLDER / f"{name}.wcnf", header=name == "covering", scaled=True)


if __name__ == "__main__":
    main()
