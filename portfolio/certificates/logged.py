"""The objective of the engine `oll`, which writes each of its steps to a certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import inf

from ..engines.board import Board
from ..engines.problem import Rows
from ..engines.sat import OWN_BACKEND
from ..engines.sat.cdcl.solver import CdclSolver
from ..engines.sat.encodings.totalizer import Totalizer
from ..engines.sat.objective import Objective
from ..engines.sat.relaxation import Counter, WeightedCore
from ..engines.sat.solver import SatSolver
from .folder import Folder, clause_text
from .rows import encode_rows


class LoggedSolver(SatSolver):
    """What goes to `add_clause` is a definition, and part of the formula. What goes to `add_implied` is not."""

    def __init__(self, variables: int, board: Board, folder: Folder) -> None:
        own = CdclSolver(variables, proof=self).binding()
        self.folder, self.add_implied = folder, own.add_clause
        self._last_core: list[int] = []

        def define(clause: Iterable[int]) -> None:
            folder.add_clause(literals := tuple(clause))
            own.add_clause(literals)

        super().__init__(variables, OWN_BACKEND, board.poll, board.counters, own._replace(add_clause=define))

    def core(self) -> list[int]:
        self._last_core = super().core()
        return self._last_core.copy()

    def write(self, text: bytes) -> None:
        """Attempts to shrink a core may delete the clauses that it follows from, so it becomes a lemma before that."""
        if self._last_core and b"d" in text:
            self.folder.add_lemma(-literal for literal in self._last_core)
            self._last_core = []
        self.folder.proof.write(text)


class LoggedObjective(Objective):
    """The folder must hold the hard clauses, the selectors' clauses and the unit of the first `so_far` already."""

    solver: LoggedSolver
    encoding = Totalizer  # the one that the checker builds

    def __init__(self, board: Board, folder: Folder, seed: int, weight_text: Callable[[int], str]) -> None:
        super().__init__(board.problem, board, LoggedSolver(board.problem.variables, board, folder), seed)
        self.folder, self.weight_text = folder, weight_text
        self.so_far, self.exchange = self.solver.new_variable(), None  # what others have learned has no proof
        self._numbers: dict[Counter, int] = {}
        self._members: dict[int, list[int]] = {}  # of the output of each group of which at most one is true
        self._commit("")

    def _commit(self, step: str, is_refuted: bool = False) -> None:
        self.folder.commit(step, self.solver.variables, self.so_far, inf if is_refuted else self.offset)

    def add_rows(self, rows: Rows) -> None:
        for number, encoding in enumerate(encode_rows(self.solver, rows), 1):
            self._commit(f"{encoding} {number}\n")

    def _claim(self, core: Sequence[int]) -> None:
        before, self.so_far = self.so_far, self.solver.new_variable()
        for literal in core:
            self.folder.add_clause((-before, literal, self.so_far))
        self.folder.add_lemma(-literal for literal in core)
        self.folder.add_lemma([self.so_far])
        self.solver._last_core = []

    def transfer(self, core: WeightedCore, weight: int) -> None:
        super().transfer(core, weight)
        self._numbers.setdefault(core.counter, len(self._numbers) + 1)
        self._claim(literals := sorted(core.counter.literals, key=self.place_of))
        self._commit(f"core {self.weight_text(weight)} {' '.join(map(str, literals))}\n")

    def extend(self, counter: Counter) -> int:
        output = super().extend(counter)
        self._commit(f"extend {self._numbers[counter]}\n")
        return output

    def learn(self, clause: list[int]) -> None:
        self.solver.add_implied(clause)

    def harden(self) -> None:
        for literal in self.heavy(self.board.upper - self.offset):
            self.folder.add_clause((-self.so_far, literal))
            self._commit(f"harden {literal}\n")
        super().harden()

    def refute(self) -> None:
        self._claim(())
        self._commit("refuted\n", is_refuted=True)
        super().refute()

    def add_at_most_one(self, literals: Sequence[int]) -> int:
        """As a chain of cores of two: the next literal, and the output that says that one before it is true."""
        output, *others = literals
        members = self._members.pop(output, [output])
        for literal, implied in zip(others, list(map(self.solver.implied, others)), strict=True):
            # Propagation has shown each pair to conflict, but perhaps only from its other side.
            pairs = set() if implied is None else {-member for member in members}.difference(implied)
            self.folder.proof.writelines(clause_text((-literal, other)) for other in pairs)
            self.add_core([output, literal])
            output = self.extend(self.counters[-1])
            members.append(literal)
        self._members[output] = members
        return output
