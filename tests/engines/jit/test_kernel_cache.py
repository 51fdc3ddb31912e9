"""The kernel of the manual, in fresh processes: however the cache or numba misbehave, it gives the right answer."""

import os
import platform
import re
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import PATIENCE, ROOT, gone, started, wait_for

from portfolio.engines.jit import host

EXAMPLE = re.search(r"## Kernels.*?```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)[1]
KERNELS, USE = EXAMPLE.split('if __name__ == "__main__":')

# It prints what happened, each kind of event once, and then the example's answer.
PROGRAM = f"""
import logging, sys
from example import *
from portfolio.engines.jit import cache, storage, watching

class Printer(watching.Watcher):
    said = set()
    def say(self, text):
        if text not in self.said:
            self.said.add(text)
            print(text, flush=True)
    def waiting(self, unit): self.say("waiting")
    def compiling(self, unit, share): self.say("compiling")
    note = say

exec(sys.argv[1])
with watching.watched(Printer()):{USE}
"""
COLD, WARM = ["compiling", "2"], ["2"]


@pytest.fixture(autouse=True)
def _cold(tmp_path, monkeypatch):
    monkeypatch.setenv("PORTFOLIO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    Path("example.py").write_text(EXAMPLE)


def start(preparation=""):
    return started("-c", PROGRAM, preparation, command=[sys.executable])


def lines_of(process):
    output, errors = process.stdout.read(), process.stderr.read()
    assert (process.wait(PATIENCE), errors) == (0, "")
    return output.splitlines()


def run(preparation=""):
    with start(preparation) as process:
        return lines_of(process)


def saved():
    return [path for path in Path("cache").iterdir() if path.suffix != ".lock" and not path.match("host-*")]


def test_the_example_runs_as_a_script_and_as_plain_python():
    assert len(EXAMPLE.splitlines()) < 30
    assert subprocess.check_output([sys.executable, "example.py"], text=True) == "2\n"
    Path("numba.py").write_text("raise ImportError")
    assert run("import portfolio.engines.jit.kernels as kernels; kernels.interpreted = True") == WARM
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert subprocess.check_output([sys.executable, "example.py"], text=True, env=plain) == "2\n"


def test_many_cold_processes_compile_once_and_later_ones_need_no_numba():
    with ExitStack() as stack:
        outputs = [lines_of(process) for process in [stack.enter_context(start()) for _ in range(4)]]
    assert [output[-1] for output in outputs] == ["2"] * 4
    assert sum("compiling" in output for output in outputs) == 1
    Path("numba.py").write_text("raise ImportError")
    assert run() == WARM


with_cpuid = pytest.mark.skipif(not host._cpuid(), reason="LLVM describes the processor each time")
WITHOUT_LLVM = "sys.modules['llvmlite.binding'] = None"


@with_cpuid
def test_a_warm_process_needs_no_llvm():
    assert (run(), run(WITHOUT_LLVM)) == (COLD, WARM)
    (description,) = Path("cache").glob("host-*")
    description.write_bytes(description.read_bytes()[:-5])
    assert (run(), run(WITHOUT_LLVM)) == (WARM, WARM)


@with_cpuid
def test_another_processor_that_shares_the_folder_is_asked_anew():
    assert run() == COLD
    other = "from portfolio.engines.jit import host; words = host._cpuid(); words[1] ^= 1; host._cpuid = lambda: words"
    assert run(f"import llvmlite.binding as llvm; llvm.get_host_cpu_name = lambda: 'x86-64'; {other}") == COLD
    assert run() == WARM


@with_cpuid
def test_the_processor_is_known_by_its_usable_features_and_not_by_the_core():
    def words(core, **settings):
        code = "from portfolio.engines.jit import host; print(host._cpuid())"
        pin, environment = partial(os.sched_setaffinity, 0, {core}), os.environ | settings
        return subprocess.check_output([sys.executable, "-c", code], preexec_fn=pin, env=environment)

    first, last = min(cores := os.sched_getaffinity(0)), max(cores)
    assert words(first) == words(last) != words(first, GLIBC_TUNABLES="glibc.cpu.hwcaps=-SSE4_2")


def test_a_damaged_file_is_replaced():
    assert run() == COLD
    (path,) = saved()
    content = path.read_bytes()
    for damaged in (content[:100], content[:500] + b"damage" + content[506:]):
        path.write_bytes(damaged)
        assert run() == COLD
    assert run() == WARM


def test_code_for_other_sources_or_another_processor_is_not_loaded(monkeypatch):
    assert run() == COLD
    (first,) = saved()
    Path("example.py").write_text(EXAMPLE.replace("count = 0", "count = 10"))
    assert run() == ["compiling", "12"]
    (second,) = set(saved()) - {first}
    second.write_bytes(first.read_bytes())
    assert run() == ["compiling", "12"]
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert run() == ["compiling", "12"]


def test_a_change_to_a_kernel_or_a_constant_of_another_package_is_compiled():
    files = {
        "outer/__init__.py": "",
        "outer/numbers.py": "STEP = 10\n",
        "outer/shared/__init__.py": "from .. import numbers\nSTART = numbers.STEP\n",
        "outer/shared/start.py": "from portfolio.engines.jit import inline\nfrom . import START\n"
        "@inline\ndef start():\n    return START\n",
        "outer/user/__init__.py": "",
        "outer/user/count.py": "from outer.shared.start import (\n    start,\n)\n"
        + KERNELS.replace("count = 0", "count = start()"),
        "example.py": "from outer.user.count import *\n",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    assert (run(), run()) == (["compiling", "12"], ["12"])
    Path("outer/numbers.py").write_text("STEP = 100\n")
    assert run() == ["compiling", "102"]
    Path("outer/shared/start.py").write_text(files["outer/shared/start.py"].replace("return", "return 5 +"))
    assert run() == ["compiling", "107"]


def test_a_kernel_from_a_file_outside_the_key_is_not_saved():
    Path("other.py").write_text("from portfolio.engines.jit import inline\n@inline\ndef start():\n    return 10\n")
    Path("example.py").write_text("from other import start\n" + EXAMPLE.replace("count = 0", "count = start()"))
    _, warning, answer = run()
    assert "does not cover the file of start" in warning and answer == "12" and not saved()


WIDE_KERNEL = """
from portfolio.engines.jit import Struct, array, kernel, vectors

class Numbers(Struct):
    values = array(np.float32, 16)

@kernel
def square(numbers: Numbers) -> None:
    values = vectors.load(numbers.values, 0, 16)
    vectors.store(numbers.values, 0, values * values)
"""
# The compiler's process also writes the assembly of the code that it makes.
SHOW_ASSEMBLY = """
from llvmlite.binding import TargetMachine

def emit_object(machine, module, original=TargetMachine.emit_object):
    with open(__file__.replace("sitecustomize.py", "assembly"), "w") as file:
        file.write(machine.emit_assembly(module))
    return original(machine, module)

TargetMachine.emit_object = emit_object
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="AVX is a feature of x86")
@pytest.mark.parametrize(
    "settings",
    [
        {"NUMBA_ENABLE_AVX": "0"},
        {"NUMBA_CPU_FEATURES": "-avx"},
        {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_ENABLE_AVX": "0"},
    ],
    ids="+".join,
)
def test_numbas_settings_switch_avx_off_in_the_code_and_in_its_key(settings, monkeypatch):
    Path("example.py").write_text(KERNELS + WIDE_KERNEL)
    Path("sitecustomize.py").write_text(SHOW_ASSEMBLY)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    assert run() == COLD
    assert set(re.findall(r"\bv?mulps\b", Path("assembly").read_text())) == {"mulps"}
    for name in settings:
        monkeypatch.delenv(name)
    assert run("from portfolio.engines.jit import Unit; print(cache.CacheFile(Unit('example')).read()); exit()") == [
        "None"
    ]


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="AVX is a feature of x86")
def test_the_compiler_works_for_the_processor_that_its_parent_sees():
    Path("example.py").write_text(KERNELS + WIDE_KERNEL)
    Path("sitecustomize.py").write_text(SHOW_ASSEMBLY)
    emulated = "llvm.get_host_cpu_name = lambda: 'nehalem'; llvm.get_host_cpu_features = llvm.targets.FeatureMap"
    assert run(f"import llvmlite.binding as llvm; {emulated}") == COLD
    assert set(re.findall(r"\bv?mulps\b", Path("assembly").read_text())) == {"mulps"}


def test_a_numba_configuration_file_does_not_reach_the_compiler():
    Path(".numba_config.yaml").write_text("disable_jit: 1")
    Path("yaml.py").write_text("def safe_load(file): return {'disable_jit': 1}")
    assert run() == COLD and saved()


def test_a_program_whose_sources_were_replaced_keeps_its_own_layout():
    Path("newer").write_text(EXAMPLE.replace("    variables =", "    added = integer()\n    variables ="))
    assert run("import os; os.replace('newer', 'example.py')") == COLD


def test_a_folder_that_cannot_be_written():
    Path("cache").write_text("a file where the folder should be")
    _, warning, answer = run()
    assert re.match(r"kernels cannot be saved in .*cache: .* they go to .*PORTFOLIO_CACHE_DIR", warning)
    assert [answer] == run() == WARM


def test_a_read_only_folder_is_still_read():
    read_only = "storage._writable = lambda folder: False"
    _, warning, answer = run(read_only)
    assert "every run compiles them again" in warning and answer == "2"
    assert run() == COLD
    assert run(read_only) == WARM


def test_a_full_disk():
    _, warning, answer = run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))")
    assert "file too large" in warning and answer == "2"
    assert not saved()


@pytest.mark.parametrize("fate", ["suspend", "kill"])
def test_a_waiting_process_takes_over_from_one_that_is_frozen_or_killed(fate):
    with start() as first:
        holder = psutil.Process(first.pid)
        compilers = wait_for(holder.children)
        holder.suspend()
        with start("cache.MOST_SILENT_POLLS = 10" * (fate == "suspend")) as second:
            assert second.stdout.readline() == "waiting\n"
            getattr(holder, fate)()
            assert lines_of(second) == COLD
    assert wait_for(lambda: gone(compilers))
    assert run() == WARM


def test_plain_numba_takes_over_when_its_code_cannot_be_saved():
    Path("sitecustomize.py").write_text("import numba.core.ccallback; del numba.core.ccallback.CFunc.native_name")
    _, warning, answer = run()
    assert re.search("plain numba compiles them in every run: AttributeError.*native_name", warning)
    assert answer == "2" and not saved()


WITHOUT_PRIVATE_MODULES = """
import builtins

def public_only(name, importer=None, *rest, original=builtins.__import__, **options):
    if name.startswith("numba.core") and (importer or {}).get("__name__", "").startswith("portfolio"):
        open(__file__.replace("sitecustomize.py", "asked"), "w").close()
        raise ImportError(name)
    return original(name, importer, *rest, **options)

builtins.__import__ = public_only
"""


def test_the_private_name_is_not_needed():
    Path("sitecustomize.py").write_text(WITHOUT_PRIVATE_MODULES)
    assert run() == COLD
    assert Path("asked").exists() and run() == WARM


def test_without_numba_the_error_names_it():
    Path("numba.py").write_text("raise ImportError('no such luck')")
    with start() as process:
        assert "kernels cannot be compiled: no such luck. They need numba" in process.stderr.read()


def test_a_kernel_that_allocates_is_not_saved():
    Path("example.py").write_text(EXAMPLE.replace("count = 0", "count = int(np.zeros(clause.variables).sum())"))
    _, warning, answer = run()
    assert "a kernel may allocate or raise" in warning and answer == "2"
