"""The kernels: fill the given tables from boxes, and compute a bucket's message a block of entries at a time."""

import numpy as np

from portfolio.engines.jit import Struct, array, flag, inline, inner, integer, kernel
from portfolio.engines.jit.bitsets import lowest

from .limits import BLOCK, MOST_VALUES


class Tables(Struct):
    """Table `t` has the axes `axes[axis_starts[t]:axis_starts[t + 1]]`, of which the last changes fastest."""

    top = integer()  # the cost that forbids; sums stop at it
    sizes = array(np.int64)  # each variable's number of values
    axes = array(np.int64)
    axis_starts = array(np.int64)
    starts = array(np.int64)  # where each table lies in `costs`
    costs = array(np.int64)
    values = array(np.int64, lambda tables: len(tables.sizes))  # scratch: the current combination
    strides = array(np.int64, lambda tables: len(tables.sizes))  # scratch: those of one table, by variable


class Boxes(Struct):
    starts = array(np.int64)
    variables = array(np.int64)
    values = array(np.int64)  # parallel to `variables`: a set of each one's values
    weights = array(np.int64)
    tables = array(np.int64)


class Input(Struct):
    """One of the tables that a bucket adds up."""

    table = integer()
    outer_end = integer()  # the end of its axes that are fixed within a block
    span = integer()  # how many of its entries one block reads, for one value of the eliminated variable
    is_steady = flag()  # it is the same for every block
    stride = integer()  # of the eliminated variable
    base = integer()  # its first entry for the current block


class Bucket(Struct):
    variable = integer()
    message = integer()  # the table that it writes
    first_input = integer()
    end_input = integer()
    outer_end = integer()  # the end of the message's axes that are fixed within a block
    block = integer()  # entries
    inputs = array(Input)
    choices = array(np.uint8)  # for each entry of the message, the value that attains it
    offsets = array(np.int32)  # for each input and each entry of a block, the distance from the input's `base`
    sums = array(np.int64, (MOST_VALUES + 4) * BLOCK)  # the steady inputs' for each value, and then four scratch rows


@kernel
def add_boxes(tables: Tables, boxes: Boxes, box: int, budget: int) -> int:
    """Add each box's weight to the entries that it holds, from `box` on. Returns the next box."""
    while box < len(boxes.weights) and budget > 0:
        table, first, end = boxes.tables[box], boxes.starts[box], boxes.starts[box + 1]
        stride = 1
        for axis in range(tables.axis_starts[table + 1] - 1, tables.axis_starts[table] - 1, -1):
            tables.strides[tables.axes[axis]] = stride
            stride *= tables.sizes[tables.axes[axis]]
        entry = tables.starts[table]
        for term in range(first, end):
            variable = boxes.variables[term]
            tables.values[variable] = lowest(boxes.values[term])
            entry += tables.values[variable] * tables.strides[variable]
        while entry >= 0:
            tables.costs[entry] = min(tables.costs[entry] + boxes.weights[box], tables.top)
            entry = _next_entry(tables, boxes, box, entry)
            budget -= 2 * (end - first)
        box += 1
    return box


@inline
def _next_entry(tables: Tables, boxes: Boxes, box: int, entry: int) -> int:
    """Step through the box as an odometer does. Returns -1 after its last entry."""
    for term in range(boxes.starts[box], boxes.starts[box + 1]):
        variable = boxes.variables[term]
        old = tables.values[variable]
        higher = boxes.values[term] >> (old + 1) << (old + 1)
        tables.values[variable] = lowest(higher if higher else boxes.values[term])
        entry += (tables.values[variable] - old) * tables.strides[variable]
        if higher:
            return entry
    return -1


@kernel
def open_bucket(tables: Tables, bucket: Bucket) -> int:
    """Make the message's last axes its block, and find how each input lies over them. Returns the block's size."""
    first, end = tables.axis_starts[bucket.message], tables.axis_starts[bucket.message + 1]
    # With very many inputs the block is smaller, so that their offsets fit.
    room = min(BLOCK, len(bucket.offsets) // max(bucket.end_input - bucket.first_input, 1))
    bucket.outer_end, bucket.block = end, 1
    while bucket.outer_end > first and bucket.block * tables.sizes[tables.axes[bucket.outer_end - 1]] <= room:
        bucket.outer_end -= 1
        bucket.block *= tables.sizes[tables.axes[bucket.outer_end]]
    for place in range(bucket.first_input, bucket.end_input):
        _align(tables, bucket, place)
    _add_steady_inputs(tables, bucket)
    return bucket.block


@inner
def _align(tables: Tables, bucket: Bucket, place: int) -> None:
    """An input's axes are the eliminated variable and then some of the message's, in the same order."""
    source, offsets = bucket.inputs[place], bucket.offsets
    row = (place - bucket.first_input) * bucket.block
    first, end = tables.axis_starts[source.table], tables.axis_starts[source.table + 1]
    offsets[row], filled, span = 0, 1, 1
    for axis in range(tables.axis_starts[bucket.message + 1] - 1, bucket.outer_end - 1, -1):
        size, stride = tables.sizes[tables.axes[axis]], 0
        if tables.axes[end - 1] == tables.axes[axis]:
            stride, span, end = span, span * size, end - 1
        for entry in range(filled, filled * size):
            offsets[row + entry] = offsets[row + entry - filled] + stride
        filled *= size
    source.outer_end, source.span, source.stride, source.is_steady = end, span, span, end <= first + 1
    for axis in range(first + 1, end):
        source.stride *= tables.sizes[tables.axes[axis]]


@inner
def _add_steady_inputs(tables: Tables, bucket: Bucket) -> None:
    block, steady, size = bucket.block, bucket.sums, tables.sizes[bucket.variable]
    for entry in range(size * block):
        steady[entry] = 0
    for place in range(bucket.first_input, bucket.end_input):
        source, row = bucket.inputs[place], (place - bucket.first_input) * block
        for value in range(size if source.is_steady else 0):
            start = tables.starts[source.table] + value * source.stride
            for entry in range(block):
                cost = tables.costs[start + bucket.offsets[row + entry]]
                steady[value * block + entry] = min(steady[value * block + entry] + cost, tables.top)


@kernel
def eliminate(tables: Tables, bucket: Bucket, first_block: int, end_block: int) -> None:
    """Compute these blocks of the open bucket's message."""
    block, costs, choices, sums, top = bucket.block, tables.costs, bucket.choices, bucket.sums, tables.top
    size = tables.sizes[bucket.variable]
    for number in range(first_block, end_block):
        _locate(tables, bucket, number)
        start, first_choice = tables.starts[bucket.message] + number * block, number * block
        first_shared = _shared_cost(tables, bucket, 0)
        first_row = _add_straddling_inputs(tables, bucket, 0) if first_shared < top else 0
        for value in range(1, max(size, 2)):
            shared = _shared_cost(tables, bucket, value) if value < size else top
            row = _add_straddling_inputs(tables, bucket, value) if shared < top else 0
            if value == 1:  # the first two values take one pass, which only writes the message
                for entry in range(block):
                    first, second = min(sums[first_row + entry] + first_shared, top), sums[row + entry] + shared
                    costs[start + entry], choices[first_choice + entry] = min(first, second), second < first
            elif shared < top:
                for entry in range(block):
                    # Without a branch, since a conditional store takes twice as long on some processors.
                    change = sums[row + entry] + shared - costs[start + entry]
                    is_better = change >> 63
                    costs[start + entry] += change & is_better
                    choices[first_choice + entry] ^= (choices[first_choice + entry] ^ value) & is_better


@inline
def _locate(tables: Tables, bucket: Bucket, number: int) -> None:
    """Set each input's `base` for the block of this number."""
    for axis in range(bucket.outer_end - 1, tables.axis_starts[bucket.message] - 1, -1):
        variable = tables.axes[axis]
        tables.values[variable] = number % tables.sizes[variable]
        number //= tables.sizes[variable]
    for place in range(bucket.first_input, bucket.end_input):
        source, index = bucket.inputs[place], 0
        for axis in range(tables.axis_starts[source.table] + 1, source.outer_end):
            index = index * tables.sizes[tables.axes[axis]] + tables.values[tables.axes[axis]]
        source.base = tables.starts[source.table] + index * source.span


@inline
def _shared_cost(tables: Tables, bucket: Bucket, value: int) -> int:
    """The sum of the inputs that have one entry for the whole block."""
    shared = 0
    for place in range(bucket.first_input, bucket.end_input):
        source = bucket.inputs[place]
        if source.span == 1 and not source.is_steady:
            shared = min(shared + tables.costs[source.base + value * source.stride], tables.top)
    return shared


@inline
def _add_straddling_inputs(tables: Tables, bucket: Bucket, value: int) -> int:
    """Add those with axes both in the block and outside it to the steady ones. Returns the result's place in `sums`."""
    block, sums, offsets, costs, top = bucket.block, bucket.sums, bucket.offsets, tables.costs, tables.top
    current, scratch = value * block, (MOST_VALUES + 2 * (value & 1)) * BLOCK
    for place in range(bucket.first_input, bucket.end_input):
        source = bucket.inputs[place]
        if source.is_steady or source.span == 1:
            continue
        start, row = source.base + value * source.stride, (place - bucket.first_input) * block
        # Two scratch rows alternate, because the compiler uses vectors only where rows do not overlap.
        target = scratch + BLOCK if current == scratch else scratch
        if source.span < block:
            for entry in range(block):
                sums[target + entry] = min(sums[current + entry] + costs[start + offsets[row + entry]], top)
        else:
            for entry in range(block):
                sums[target + entry] = min(sums[current + entry] + costs[start + entry], top)
        current = target
    return current
