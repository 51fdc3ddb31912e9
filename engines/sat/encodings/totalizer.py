"""The incremental totalizer (Bailleux and Boufkhad 2003; Martins et al. 2014)."""

from __future__ import annotations

from collections.abc import Sequence

from .sink import Sink

EXACT_FROM = 4  # inputs; most counters never count so far, and the converse would only slow their propagation


class Totalizer:
    """Counts true literals in unary: `outputs[k - 1]` is implied by k of them. Outputs are made on demand."""

    __slots__ = ("children", "outputs", "size")

    def __init__(self, outputs: Sequence[int] = (), children: tuple[Totalizer, Totalizer] | None = None) -> None:
        """A leaf, whose `outputs` are a unary number already, or the sum of two `children`."""
        self.outputs = list(outputs)
        self.children = children
        self.size: int = children[0].size + children[1].size if children else len(outputs)

    @classmethod
    def over(cls, literals: Sequence[int]) -> Totalizer:
        if len(literals) <= 1:
            return cls(literals)
        half = len(literals) // 2
        return cls(children=(cls.over(literals[:half]), cls.over(literals[half:])))

    def at_least(self, sink: Sink, count: int) -> int:
        """The literal implied by `count` true inputs, for 1 <= count <= size."""
        self.extend(sink, count)
        return self.outputs[count - 1]

    def extend(self, sink: Sink, count: int) -> None:
        """Make the first `count` outputs."""
        count, made = min(count, self.size), len(self.outputs)
        if count <= made or not self.children:
            return
        for child in self.children:
            child.extend(sink, count)
        left, right = (child.outputs for child in self.children)
        add = sink.add_clause
        for total in range(made + 1, count + 1):
            output = sink.new_variable()
            self.outputs.append(output)
            if total <= len(left):
                add((-left[total - 1], output))
            if total <= len(right):
                add((-right[total - 1], output))
            shares = range(max(1, total - len(right)), min(len(left), total - 1) + 1)
            for share in shares:
                add((-left[share - 1], -right[total - share - 1], output))
            sink.spend(4 * len(shares) + 20)

    def clauses_for(self, count: int) -> int:
        """How many clauses the first `count` outputs take, built from nothing."""
        if not self.children:
            return 0
        left, right = (min(child.size, count) for child in self.children)
        excess = max(left + right - count, 0)
        own = (left + 1) * (right + 1) - 1 - excess * (excess + 1) // 2
        return own + sum(child.clauses_for(count) for child in self.children)


class ExactTotalizer(Totalizer):
    """Once it counts far, each output also implies its count. A learned clause can then use it in both signs."""

    __slots__ = ("_exact",)

    def __init__(self, outputs: Sequence[int] = (), children: tuple[Totalizer, Totalizer] | None = None) -> None:
        super().__init__(outputs, children)
        self._exact = 0  # outputs

    def at_least(self, sink: Sink, count: int) -> int:
        output = super().at_least(sink, count)
        if count >= EXACT_FROM:
            self._add_converse(sink)
        return output

    def _add_converse(self, sink: Sink) -> None:
        if not self.children or self._exact == len(self.outputs):
            return
        for child in self.children:
            assert isinstance(child, ExactTotalizer)
            child._add_converse(sink)
        left, right = (child.outputs for child in self.children)
        add = sink.add_clause
        for short, output in enumerate(self.outputs[self._exact :], self._exact):
            for share in range(max(0, short - len(right)), min(len(left), short) + 1):
                add((*left[share : share + 1], *right[short - share : short - share + 1], -output))
        self._exact = len(self.outputs)
