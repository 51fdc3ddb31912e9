"""Seeded problems that are symmetric, or all but symmetric."""

import random
from itertools import combinations, pairwise

from oracle import COEFFICIENTS, WEIGHTS

from portfolio.engines.preprocess import preprocess
from portfolio.engines.problem import Problem

LARGEST_ORBIT = 12  # of a constraint; under the small limits of the tests, hundreds would be slow


def _permutations(rng, blocks, width):
    """Of the variables of a matrix. They swap or rotate its blocks, and may swap columns or negate one."""
    places = [(block, column) for block in range(blocks) for column in range(width)]
    moves = [
        lambda block, column: ((block + 1) % blocks, column, 1),
        lambda block, column: (block ^ 1 if block < 2 else block, column, 1),
        lambda block, column: (block, column ^ 1 if column < 2 <= width else column, 1),
        lambda block, column: (block, column, 1 if column else -1),
    ]
    signs = [rng.choice([1, 1, -1]) for _ in places]
    names = {
        place: sign * v
        for place, sign, v in zip(places, signs, rng.sample(range(1, len(places) + 1), len(places)), strict=True)
    }
    for move in rng.sample(moves, rng.randint(1, 3)):
        images = {names[place]: move(*place)[2] * names[move(*place)[:2]] for place in places}
        yield images | {-literal: -image for literal, image in images.items()}


def _orbit(terms, permutations):
    found, waiting = set(), [frozenset(terms)]
    while waiting:
        if (each := waiting.pop()) not in found:
            found.add(each)
            waiting += [frozenset((images[literal], c) for literal, c in each) for images in permutations]
    return sorted(map(sorted, found))


def symmetric_problem(seed):
    """A normal problem. One time in three, a constraint is missing or a number is changed."""
    rng = random.Random(seed)
    blocks, width = rng.choice([(2, 5), (3, 3), (3, 4), (4, 3), (5, 2), (9, 1)])
    permutations, count = list(_permutations(rng, blocks, width)), blocks * width
    weight, coefficient = WEIGHTS[rng.choice(list(WEIGHTS))], COEFFICIENTS[rng.choice(["unit", "small", "huge"])]

    def orbit(length, coefficient=lambda rng: 1):
        terms = [(v * rng.choice([1, -1]), coefficient(rng)) for v in rng.sample(range(1, count + 1), length)]
        found = _orbit(terms, permutations)
        return [tuple(zip(*each, strict=True)) for each in found if len(found) <= LARGEST_ORBIT]

    hard = [literals for _ in range(rng.randint(0, 2)) for literals, _ in orbit(rng.randint(2, 4))]
    soft = [(w, literals) for w in [weight(rng) for _ in range(5)] for literals, _ in orbit(rng.randint(1, 3))]
    rows = [(*terms, sum(terms[1]) // 2) for _ in range(rng.randint(0, 1)) for terms in orbit(5, coefficient)]
    match rng.randrange(12):
        case 0:
            hard = hard[1:]
        case 1:
            soft[:1] = [(w + 1, literals) for w, literals in soft[:1]]
        case 2:
            rows[:1] = [(literals, coefficients, bound + 1) for literals, coefficients, bound in rows[:1]]
        case 3:
            rows[:1] = [(literals, (first + 1, *rest), bound) for literals, (first, *rest), bound in rows[:1]]
    return preprocess(Problem.from_lists(hard, soft, count, rows), thorough=False).problem


def colouring(nodes, colours, seed, ladders=False):
    """With as few colours as it takes. A ladder, which treats them in turn, can say that a node has at most one."""
    rng, spare = random.Random(seed), (nodes + 1) * colours + 1
    *has, used = (range(node * colours + 1, (node + 1) * colours + 1) for node in range(nodes + 1))
    edges = [pair for pair in combinations(has, 2) if rng.random() < 0.5]
    hard = [[-a, -b] for one, other in edges for a, b in zip(one, other, strict=True)]
    for own in has:
        hard += [list(own), *([-a, b] for a, b in zip(own, used, strict=True))]
        if ladders:
            rungs, spare = range(spare, spare + colours - 1), spare + colours - 1
            hard += [[-low, high] for low, high in pairwise(rungs)]
            for (below, above), rung in zip(pairwise(own), rungs, strict=True):
                hard += [[-below, rung], [-above, -rung]]
    return Problem.from_lists(hard, [(1, [-v]) for v in used])
