"""Package upgrades: install a new package while removing, holding back and adding as little as possible."""

import portfolio

# For each package and version, what it needs: another package, in any of some versions.
INDEX: dict[str, dict[int, dict[str, list[int]]]] = {
    "ssl": {1: {}, 2: {}, 3: {}},
    "http": {1: {"ssl": [1, 2]}, 2: {"ssl": [3]}},
    "database": {4: {"ssl": [1]}, 5: {"ssl": [2, 3]}},
    "legacy-sync": {1: {"http": [1]}},
    "templates": {1: {}, 2: {}},
    "dashboard": {1: {"http": [1, 2], "database": [5], "templates": [1, 2]}},
}
INSTALLED = {"ssl": 1, "http": 1, "database": 4, "legacy-sync": 1}
WANTED = "dashboard"


def add_upgrades(formula: portfolio.Formula) -> None:
    versions = {name: [formula.variable((name, version)) for version in INDEX[name]] for name in INDEX}
    formula.add_hard(versions[WANTED])
    for name, releases in INDEX.items():
        formula.add_at_most(versions[name], 1)
        for version, needs in releases.items():
            for other, allowed in needs.items():
                formula.add_hard([-formula.variable((name, version)), *(formula.variable((other, v)) for v in allowed)])
        # Weights that differ by powers of ten rank the three goals.
        if name in INSTALLED:
            formula.add_soft(versions[name], 100, label=f"remove {name}")
            formula.add_soft([formula.variable((name, max(releases)))], 10, label=f"hold back {name}")
        elif name != WANTED:
            formula.add_soft_group([[-version] for version in versions[name]], 1, label=f"add {name}")


def main() -> None:
    formula = portfolio.Formula()
    add_upgrades(formula)
    for plan in portfolio.optimal_models(formula):
        packages = ", ".join(f"{name} {version}" for (name, version), chosen in plan.values.items() if chosen)
        print(f"cost {plan.cost}: {packages}\n  ({', '.join(map(str, plan.given_up))})")


if __name__ == "__main__":
    main()
