import pytest

from portfolio.engines.registry import ENGINES


@pytest.fixture(scope="session")
def warm():
    """Compile every kernel once, so that worker processes find them in the cache."""
    for engine in ENGINES.values():
        if engine.compiled:
            engine.load().warm_up()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
