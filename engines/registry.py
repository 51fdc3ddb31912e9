"""Every engine, by name."""

import importlib
from contextlib import suppress

from .contract import Engine

ENGINES: dict[str, Engine] = {}
for _package in ("bnb", "sdp", "wcsp", "oll", "progression", "lsu", "mip", "local"):
    with suppress(ImportError, AttributeError):
        _module = importlib.import_module(f".{_package}", __package__)
        ENGINES.update({engine.name: engine for engine in getattr(_module, "ENGINES", None) or [_module.ENGINE]})
