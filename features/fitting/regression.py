"""Finds the weights under which simulated races end soonest.

An engine that needs `T` seconds and has the share `s` ends the race after `T / s`. So at each turn of a simulated race,
the loss is the logarithm of the least such time, smoothed. Newton's method minimizes its sum, with a penalty that holds
the weights near earlier ones. The races are then simulated again, since other weights lead to other turns.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from math import inf
from pathlib import PurePath

import numpy as np

from ...engines.problem import Array
from ..numbers import WEIGHTS, Weights
from ..plan import Wishes
from .replay import Case, Replay

SHARPNESS = 3  # of the smooth minimum
PENALTY = 0.3  # on half the square of each weight's change; the loss of one file counts about 1
CAUTION = 0.25  # the loss is that of this power of the time, so that one long wait outweighs two short ones
ROUNDS, NEWTON_STEPS, DAMPING = 3, 20, 0.7
LONGEST_RACE = 4  # times the longest recorded proof
MOST_FOLDS = 10
NAMES = list(WEIGHTS)


def family(case: Case) -> str:
    """The first word of the file's folder."""
    return re.split(r"[-_]", PurePath(case.file).parent.name)[0]


def race_limit(cases: Sequence[Case]) -> float:
    return LONGEST_RACE * max(case.alone for case in cases)


def fit(cases: Sequence[Case], earlier: Weights) -> Weights:
    """Some engine must have proven each case. A large family counts as the square root of its files."""
    sizes, limit = Counter(map(family, cases)), race_limit(cases)
    prior = weights = np.array([earlier[name] for name in NAMES], float)
    for _ in range(ROUNDS):
        wishes = Wishes(weights=dict(zip(NAMES, weights.tolist(), strict=True)))
        races = [Replay(case, wishes) for case in cases]
        importance = [sizes[family(race.case)] ** -0.5 / race.run(limit) for race in races]
        weights = _minimize(*_arrays(races, importance), weights, prior)
    return dict(zip(NAMES, (weights.round(2) + 0).tolist(), strict=True))


def fits_without_each_family(cases: Sequence[Case], earlier: Weights) -> list[Weights] | None:
    """For each case, weights that were fitted without its family. None if there is only one family."""
    families = [name for name, _ in Counter(map(family, cases)).most_common()]
    if len(families) < 2:
        return None
    folds = [families.index(family(case)) % MOST_FOLDS for case in cases]
    others = {fold: [case for case, own in zip(cases, folds, strict=True) if own != fold] for fold in set(folds)}
    fits = {fold: fit(rest, earlier) for fold, rest in others.items()}
    return [fits[fold] for fold in folds]


def _arrays(races: Sequence[Replay], importance: Sequence[float]) -> tuple[Array, Array, Array, Array]:
    """By turn and engine: the terms, whether it is there, and the logarithm of its speed. Then each turn's weight."""
    turns = [
        (choice, each * choice.seconds)
        for race, each in zip(races, importance, strict=True)
        for choice in race.choices
        if min(choice.needed) < inf
    ]
    shape = len(turns), max((len(choice.terms) for choice, _ in turns), default=1)
    terms, is_there, speeds = np.zeros((*shape, len(NAMES))), np.zeros(shape, bool), np.full(shape, -inf)
    for index, (choice, _) in enumerate(turns):
        count = len(choice.terms)
        terms[index, :count] = [[own.get(name, 0) for name in NAMES] for own in choice.terms]
        is_there[index, :count], speeds[index, :count] = True, np.log(min(choice.needed)) - np.log(choice.needed)
    return terms, is_there, speeds, np.array([weight for _, weight in turns])


def _minimize(terms: Array, is_there: Array, speeds: Array, importance: Array, weights: Array, prior: Array) -> Array:
    for _ in range(NEWTON_STEPS):
        scores = np.where(is_there, terms @ weights, -inf)
        log_shares = scores - np.logaddexp.reduce(scores, axis=1, keepdims=True)
        log_rates = SHARPNESS * (log_shares + speeds)
        log_total = np.logaddexp.reduce(log_rates, axis=1, keepdims=True)
        shares, credit = np.exp(log_shares), np.exp(log_rates - log_total)
        stakes = importance[:, None] * np.exp(-CAUTION * log_total / SHARPNESS)
        slope = np.tensordot(stakes * (shares - credit), terms, 2) + PENALTY * (weights - prior)
        centred = (terms - np.einsum("te,tek->tk", shares, terms)[:, None]).reshape(-1, len(NAMES))
        curvature = (centred.T * (stakes * shares).ravel()) @ centred + PENALTY * np.eye(len(NAMES))
        step = np.linalg.solve(curvature, slope)
        weights = weights - DAMPING * step / max(1, np.abs(step).max())
    return weights
