"""A week's staff roster: cover every shift, grant as many wishes as possible, then replan when someone falls ill."""

from decimal import Decimal
from itertools import pairwise

import portfolio

STAFF = ["A", "B", "C", "D", "E"]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
NEEDED = {"early": 2, "late": 1}
HOURS = {"early": 8, "late": 6}
WEEKLY_HOURS = 36
WEEKEND_WISHES = {"A": Decimal("2.5"), "B": Decimal(4), "C": Decimal("1.5"), "D": Decimal(3)}


def add_roster(formula: portfolio.Formula) -> None:
    def works(person: str, day: str, shift: str) -> int:
        return formula.variable((person, day, shift))

    for day in DAYS:
        for shift, count in NEEDED.items():
            formula.add_at_least([works(person, day, shift) for person in STAFF], count, label=f"cover {day} {shift}")
    for person in STAFF:
        for day in DAYS:
            formula.add_at_most(
                [works(person, day, shift) for shift in NEEDED], 1, label=f"{person}: one shift on {day}"
            )
        for day, following in pairwise(DAYS):
            rested = [-works(person, day, "late"), -works(person, following, "early")]
            formula.add_hard(rested, label=f"{person}: rest after {day}")
        week = [(works(person, day, shift), hours) for day in DAYS for shift, hours in HOURS.items()]
        formula.add_linear(*zip(*week, strict=True), "<=", WEEKLY_HOURS, label=f"{person}: weekly hours")
    for person, weight in WEEKEND_WISHES.items():
        free = [[-works(person, day, shift)] for day in ("Sat", "Sun") for shift in NEEDED]
        formula.add_soft_group(free, weight, label=f"{person}'s free weekend")


def show(result: portfolio.Result) -> None:
    for shift in NEEDED:
        teams = ("+".join(person for person in STAFF if result.values[person, day, shift]) for day in DAYS)
        print(f"{shift:6}", *(f"{day} {team:6}" for day, team in zip(DAYS, teams, strict=True)))
    print(f"cost {result.cost}; given up: {', '.join(map(str, result.given_up))}\n")


def main() -> None:
    with portfolio.Solver() as solver:
        add_roster(solver)
        show(solver.solve())

        print("E is ill on Sunday:")
        for shift in NEEDED:
            solver.add_hard([-solver.variable(("E", "Sun", shift))], label=f"E is ill for Sun {shift}")
        show(solver.solve())

        print("Could A and B both have Sunday off?")
        off = [-solver.variable((person, "Sun", shift)) for person in "AB" for shift in NEEDED]
        conflict = portfolio.find_conflict(solver, assumptions=off)
        print(f"No: {'; '.join(map(str, conflict.labels))}" if conflict else "Yes")


if __name__ == "__main__":
    main()
