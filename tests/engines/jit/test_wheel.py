"""A real wheel, whose only kernel is a small one: it is loaded where it fits, and nowhere else."""

import os
import platform
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from support import PATIENCE, ROOT

from portfolio.engines.jit import machine

KERNEL = """
from portfolio.engines.jit import Struct, integer, kernel

class Number(Struct):
    value = integer()

@kernel
def answer(number: Number) -> int:
    return number.value + 40
"""
PROGRAM = """
import sys
from portfolio.engines.example import Number, answer
from portfolio.engines.jit import loading, machine, watching
from portfolio.engines.registry import kernel_units

class Printer(watching.Watcher):
    def missing(self, unit): print("missing")

exec(sys.argv[1])
with watching.watched(Printer()):
    if "warmup" in sys.argv: loading.prepare_all(kernel_units())
    print(answer(Number(value=2)))
"""
LOADED, COMPILED = ["42"], ["missing", "42"]
LEVEL = "x86-64-v2"
on_x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the levels are those of x86-64")


def python(*arguments, folder=".", **settings):
    command = [sys.executable, "-c", *arguments]
    environment = os.environ | settings
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=3 * PATIENCE)
    assert done.returncode == 0, done.stderr
    return done


def clone(folder):
    for name in ("portfolio", "engines", "features"):
        shutil.copytree(ROOT / name, folder / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "build_backend.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, folder)
    (folder / "engines/example").mkdir()
    (folder / "engines/example/__init__.py").write_text(KERNEL)
    with open(folder / "engines/registry.py", "a") as registry:
        registry.write("from .jit import Unit\nkernel_units = lambda: [Unit('portfolio.engines.example')]\n")
    return folder


def build(source, **settings):
    python("import build_backend; build_backend.build_wheel('dist')", folder=source, **settings)
    (wheel,) = source.glob("dist/*.whl")
    return zipfile.ZipFile(wheel)


def shipped(wheel):
    return [name for name in wheel.namelist() if "/shipped/" in name and "/shipped/host-" not in name]


@pytest.fixture(autouse=True)
def _cold(tmp_path, monkeypatch):
    monkeypatch.setenv("PORTFOLIO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"), prepend=os.pathsep)


def install(wheel):
    wheel.extractall("site")
    Path("site/numba.py").write_text("raise ImportError")


def run(preparation="", *arguments, **settings):
    return python(PROGRAM, preparation, *arguments, **settings).stdout.split()


def test_a_wheel_needs_no_numba_until_its_source_or_llvmlite_changes(tmp_path):
    with build(clone(tmp_path / "source"), NUMBA_DISABLE_JIT="1") as wheel:
        assert len(shipped(wheel)) == 2 and not [name for name in wheel.namelist() if name.endswith(".pyc")]
        install(wheel)
    assert run() == LOADED and not Path("cache").exists()
    assert run(NUMBA_CPU_NAME="generic") == COMPILED  # from the bitcode
    assert run(NUMBA_CPU_NAME="generic") == LOADED
    assert run("import llvmlite; llvmlite.__version__ = '0.1'") == COMPILED
    Path("site/numba.py").unlink()
    Path("site/portfolio/engines/example/__init__.py").write_text(KERNEL.replace("40", "400"))
    assert run() == ["missing", "402"]


@on_x86
def test_a_wheel_for_a_level_serves_the_processors_that_reach_it(tmp_path):
    with build(clone(tmp_path / "source"), NUMBA_CPU_NAME=LEVEL) as wheel:
        install(wheel)
    assert run() == LOADED
    older = "h = machine.host(); machine.host = lambda: h._replace(features=h.features.replace('+popcnt', '-popcnt'))"
    assert run(older, PORTFOLIO_CACHE_DIR="older") == COMPILED
    assert run(NUMBA_ENABLE_AVX="0") == COMPILED
    assert run("", "warmup") == COMPILED


@on_x86
def test_a_named_level_that_the_processor_lacks_is_ignored(monkeypatch):
    features = ",".join(f"+{each}" for level in ("x86-64", LEVEL) for each in machine.LEVELS[level].split())
    monkeypatch.setattr(machine, "host", lambda: machine.Processor("x86_64-linux", "older", features))
    monkeypatch.setenv("NUMBA_CPU_NAME", LEVEL)
    assert machine.processor.__wrapped__()[1:] == (LEVEL, "")
    monkeypatch.setenv("NUMBA_CPU_NAME", "x86-64-v3")
    assert machine.processor.__wrapped__()[2] == features


def test_a_build_that_cannot_compile_still_makes_a_wheel(tmp_path):
    source = clone(tmp_path / "source")
    stale = source / "build/lib/portfolio/engines/jit/shipped"
    stale.mkdir(parents=True)
    (stale / "earlier").touch()
    Path("site").mkdir()
    Path("site/numba.py").write_text("raise ImportError")
    with build(source) as wheel:
        assert not shipped(wheel)
        install(wheel)
    Path("site/numba.py").unlink()
    assert run() == COMPILED


def test_an_editable_install_compiles_nothing(tmp_path):
    Path("site").mkdir()
    Path("site/numba.py").write_text(f"open({str(tmp_path / 'imported')!r}, 'w')")
    code = "import build_backend as b; b.build_editable('dist'); print(b.get_requires_for_build_editable())"
    assert python(code, folder=clone(tmp_path / "source")).stdout.splitlines()[-1] == "[]"
    assert not Path("imported").exists()


def test_the_build_asks_for_every_library_that_the_kernels_import():
    code = """
import importlib, pkgutil, sys
before = set(sys.modules)
import portfolio.control.resources, portfolio.engines.registry as registry
for unit in registry.kernel_units():
    for module in pkgutil.iter_modules(importlib.import_module(unit.package).__path__, unit.package + "."):
        importlib.import_module(module.name)
imported = {name.partition(".")[0] for name in set(sys.modules) - before}
from build_backend import COMPILER_NEEDS
print(*imported - {"portfolio", *COMPILER_NEEDS, *sys.stdlib_module_names})
"""
    assert python(code, folder=ROOT).stdout.split() == []
