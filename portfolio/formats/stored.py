"""What the JSON files that portfolio stores have in common."""

from __future__ import annotations

import json
from typing import Any

from ..errors import InputError


def versioned(path: str, line: int | None, data: Any, newest: int, refusal: str) -> dict[str, Any]:
    """The data, if this release can read its format. `refusal` says what a file without a version is not."""
    if not isinstance(data, dict) or not isinstance(data.get("format_version"), int):
        raise InputError(path, line, f"{refusal}: there is no format_version")
    if data["format_version"] > newest:
        raise InputError(path, line, f"format version {data['format_version']} needs a newer release of portfolio")
    return data


def is_cut_short(line: bytes, start: bytes) -> bool:
    """Whether this is a part of a line of JSON that begins with `start`, as a killed writer leaves it."""
    if not start.startswith(line[: len(start)]):
        return False
    try:
        json.loads(line)
    except ValueError:
        return True
    return False
