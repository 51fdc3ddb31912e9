"""The words of a block of clause lines, as one integer array."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ..engines.problem import Array

HARD = -(2**31)  # stands for `h`
ODD = -(2**62)  # stands for any other word that is not a small integer

PLAIN_BYTES = b"0123456789-h \t\n"
_SMALL = 10**18
_SMALL_INTEGER = re.compile(rb"\+?[0-9]{1,18}|-0*[1-9][0-9]{0,8}")


@dataclass(frozen=True)
class Tokens:
    text: bytes
    first_line: int
    values: Array
    odd: dict[int, bytes]  # the words at the positions that hold ODD

    def locate(self, position: int) -> tuple[int, str]:
        """The line and the text of a word. Slow: for error messages."""
        for line, text in enumerate(self.text.split(b"\n"), self.first_line):
            words = text.split()
            if position < len(words):
                return line, words[position].decode(errors="replace")
            position -= len(words)
        raise IndexError(position)


def tokenize(text: bytes, first_line: int, plain: bool) -> Tokens:
    """`text` ends in a newline and has no comments; `plain` says that it has only PLAIN_BYTES."""
    if plain and (values := _parse_plain(text)) is not None:
        return Tokens(text, first_line, values, {})
    odd, numbers = {}, []
    for position, word in enumerate(text.split()):
        if _SMALL_INTEGER.fullmatch(word):
            numbers.append(int(word))
        elif word in (b"h", b"H"):
            numbers.append(HARD)
        else:
            numbers.append(ODD)
            odd[position] = word
    return Tokens(text, first_line, np.array(numbers, np.int64), odd)


def _parse_plain(text: bytes) -> Array | None:
    """numpy's parser, which is lenient: None unless every word is surely `h` or a small integer."""
    if text.isspace():
        return np.zeros(0, np.int64)
    codes = np.frombuffer(text, np.uint8)
    blank = codes <= ord(" ")
    minus = codes == ord("-")
    if (minus[1:] & ~blank[:-1]).any() or (minus[:-1] & (codes[1:] - np.uint8(ord("1")) > 8)).any():
        return None
    hard_count = 0
    if b"h" in text:
        hard = codes == ord("h")
        if (hard[1:] & ~blank[:-1]).any() or (hard[:-1] & ~blank[1:]).any():
            return None
        hard_count, text = int(np.count_nonzero(hard)), text.replace(b"h", b"%d" % HARD)
    values = np.fromstring(text, np.int64, sep=" ")
    return values if values.max() < _SMALL and np.count_nonzero(values <= -(10**9)) == hard_count else None
