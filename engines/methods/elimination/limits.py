"""Sizes that the kernels rely on, and that the planning must know without loading them."""

WEIGHT_LIMIT = 2**61  # the sum of two costs fits in 64 bits
MOST_VALUES = 62  # of one variable, so that a set of them is one positive 64-bit word
MOST_PACKED = 2  # values of a variable whose choices are kept as bits
BLOCK = 512  # entries that the kernels compute at a time at most, so that they stay in the first-level cache
