"""The commands that introduce the product."""

import json
import subprocess
import sys

import numpy as np

from gpuet.engine.cpu.backend import CpuBackend
from gpuet_cli.main import GROUPS


def test_the_demo_goes_from_scenes_to_fields(cli, tmp_path):
    result = cli("demo", "-o", tmp_path, "--backend", "numpy")
    assert result.code == 0, result.err
    assert "Pivot 1" in (tmp_path / "fields" / "report.html").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("runs/*/et.tif"))) == 4
    assert "--overwrite" in cli("demo", "-o", tmp_path).err


def test_doctor_compares_every_back_end(cli, emulated_gpu):
    with emulated_gpu():
        result = cli("doctor")
    assert result.code == 0
    assert "cuda   works (Emulated GPU); agrees" in result.out
    assert "threads); agrees" in result.out


def test_doctor_notices_a_wrong_result(cli, monkeypatch):
    right = CpuBackend._map
    monkeypatch.setattr(CpuBackend, "_map", lambda *a: {k: v + np.float32(0.02) for k, v in right(*a).items()})
    result = cli("doctor")
    assert result.code == 1
    assert "DIFFERS" in result.out


def test_every_method_has_a_source_and_a_range(cli):
    methods = [entry for entry in json.loads(cli("methods", "--json").out) if entry["topic"] != "Products"]
    assert {"triangle", "ssebop", "esra", "tsharp"} <= {entry["name"] for entry in methods}
    assert [entry["name"] for entry in methods if not (entry["source"] and entry["valid"])] == []


def test_every_command_has_an_example(cli):
    commands = [[name] for names in GROUPS.values() for name in names if name != "stations"]
    commands += [["stations", name] for name in ("read", "fit", "predict", "map", "eto", "kc")]
    assert [command for command in commands if "Example" not in cli(*command, "--help").out] == []


def test_help_and_a_plain_run_load_no_heavy_library(samples, tmp_path):
    def loaded_by(*arguments):
        program = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); import gpuet_cli.__main__"
        return set(subprocess.check_output([sys.executable, "-c", program, *arguments], text=True).split())

    assert not loaded_by("--help") & {"numpy", "rasterio"}
    heavy = {"pandas", "scipy", "matplotlib", "statsmodels", "sklearn", "pvlib", "pyproj", "shapely", "numba", "cupy"}
    assert not loaded_by("run", samples / "scene", "-o", tmp_path, "--no-report", "--backend", "numpy") & heavy
