"""The machine code of the CPU back end: vectorised, portable, and cached safely."""

import os
import platform
import subprocess
import sys

import pytest

PROGRAM = """
import logging, sys, numpy as np
logging.basicConfig(stream=sys.stdout, level="INFO")
from gpuet.engine import choose_backend
x = np.arange(1, 100, dtype="f4")
assert np.allclose(choose_backend("cpu").map(lambda x: np.exp(np.log(x)), {"x": x}), x)
assert "numba" not in sys.modules
"""


def run(**environment):
    result = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=os.environ | environment, capture_output=True, text=True
    )
    assert not result.returncode, result.stderr
    return "compiled" if "Compiling" in result.stdout else "cached"


def test_the_cache_serves_the_same_processor_only_and_survives_damage(tmp_path):
    assert run(GPUET_CACHE=str(tmp_path)) == "compiled"
    assert run(GPUET_CACHE=str(tmp_path)) == "cached"
    (stored,) = tmp_path.glob("kernels/*.bin")
    assert run(GPUET_CACHE=str(tmp_path), NUMBA_CPU_NAME="generic") == "compiled"
    stored.write_bytes(stored.read_bytes()[:-100])
    assert run(GPUET_CACHE=str(tmp_path)) == "compiled"


def test_a_cache_folder_that_cannot_be_made_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    assert run(GPUET_CACHE=str(tmp_path / "file" / "cache")) == "compiled"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86 compiler")
def test_the_loop_vectorises_for_avx2():
    program = """
import numpy as np
from gpuet.engine import trace
from gpuet.engine.cpu.fused import fused_module
names = {name: "uint16" for name in "abcdefghij"}
graph = trace.trace(lambda **x: {k: np.clip(np.exp(v) / np.log(x["a"]), 0, 1) for k, v in x.items()}, names, {})
print(fused_module(graph))
"""
    environment = os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
    code = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True)
    assert "fdiv <8 x float>" in code.stdout
