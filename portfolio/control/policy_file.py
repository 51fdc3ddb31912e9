"""The file in which `portfolio fit` stores the weights of the policy."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any, cast

from ..errors import InputError
from ..features.numbers import WEIGHTS, Weights
from ..formats.stored import versioned
from ..formats.streams import read_text
from ..modelling.values import checked_path

FORMAT_VERSION = 1
POLICY_START = rb'{\s+"format_version": \d+,\s+"weights": {'
HEAVIEST = 100  # a far smaller weight already leaves the other engines their least share
_REFUSAL = "not a policy that `portfolio fit` wrote"

PolicySource = str | os.PathLike[str] | Mapping[str, float]


def policy_text(weights: Weights) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, "weights": weights}, indent=2) + "\n"


def checked_weights(policy: PolicySource) -> Weights:
    """From a file, or as stored settings have them. A later release may have other terms, so names need not match."""
    if isinstance(policy, Mapping):
        return _completed(policy)
    path = checked_path(policy, "policy")
    try:
        stored = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(path, error.lineno, f"{_REFUSAL}: {error.msg}") from None
    stored = versioned(path, None, stored, FORMAT_VERSION, _REFUSAL)
    if not isinstance(stored.get("weights"), dict):
        raise InputError(path, None, f"{_REFUSAL}: there are no weights")
    try:
        return _completed(stored["weights"])
    except ValueError as error:
        raise InputError(path, None, str(error)) from None


def _completed(given: Mapping[str, Any]) -> Weights:
    for name, weight in given.items():
        if (
            isinstance(weight, bool)
            or not isinstance(weight, Real)
            or not -HEAVIEST <= cast("float", weight) <= HEAVIEST
        ):
            raise ValueError(f"the weight {name!r} must be a number from -{HEAVIEST} to {HEAVIEST}, not {weight!r}")
    return {name: float(given.get(name, weight)) for name, weight in WEIGHTS.items()}
