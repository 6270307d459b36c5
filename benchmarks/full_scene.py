"""gpuet beside the floor, GRASS and pylandtemp on a full Landsat 8 scene: whole processes, side by side in one run.

    python -m benchmarks.full_scene [WORK_FOLDER] [--no-grass]

A peer that is not installed (Debian's grass-core; pylandtemp from PyPI) is left out, as is CUDA with no GPU.
"""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.kernel import print_kernel_costs
from benchmarks.measure import DATA, GPUET, ROOT, compare, full_scene, measure, print_costs
from gpuet.engine.cuda.start import driver_present
from gpuet.raster.files import FileLayer

PEERS = Path(__file__).with_name("peers")


def whole_scene(scene: Path, work: Path, with_grass: bool) -> None:
    out = work / "out"
    run = [*GPUET, "run", scene, "-o", out]
    commands = {"floor": [sys.executable, PEERS / "floor.py", scene, out]}
    for backend in ["cuda"] * driver_present() + ["cpu", "numpy"]:
        commands[f"gpuet, {backend}"] = [*run, "--no-report", "--backend", backend]
    commands["gpuet with its report"] = run
    costs = compare(commands, 5, {name: [out] for name in commands})
    if with_grass:
        shutil.rmtree(out)
        grass = ["grass", "--tmp-location", next(scene.glob("*B4.TIF")), "--exec", "bash", PEERS / "with_grass.sh"]
        costs["GRASS (one run)"] = measure(*grass, scene, out)
    print_costs(costs, "floor")


def lst_alone(scene: Path, work: Path) -> None:
    out = work / "out"
    commands = {"gpuet --products lst": [*GPUET, "run", scene, "-o", out, "--no-report", "--products", "lst"]}
    commands["floor of LST"] = [sys.executable, PEERS / "floor.py", scene, out, "--lst"]
    if find_spec("pylandtemp"):
        commands["pylandtemp"] = [sys.executable, PEERS / "with_pylandtemp.py", scene, out]
        # A virtual machine may hand idle memory back to its host, and is then slow to supply the 2 GiB that it takes.
        commands["pylandtemp, straight after itself"] = commands["pylandtemp"]
    print_costs(compare(commands, 7, {name: [out] for name in commands}), "gpuet --products lst")


def start_up(work: Path) -> None:
    clip, samples = DATA / "scenes" / "moccasin-l8", ROOT / "data_samples"
    x, y = FileLayer(next(clip.glob("*B4.TIF"))).grid.xy(399.5, 599.5)
    ground = ["--dem", samples / "dem.tif", "--stations", samples / "stations.csv"]
    runs = {
        "100 x 100 clip": [clip, "--aoi", f"{x},{y},{x + 3000},{y + 3000}"],
        "sample with DEM and stations": [samples / "scene", *ground],
    }
    out, empty = work / "out", work / "empty-cache"
    commands = {"gpuet --help": [*GPUET, "--help"]}
    for name, arguments in runs.items():
        commands[name] = [*GPUET, "run", *arguments, "-o", out]
        commands[f"{name}, first run"] = ["env", f"GPUET_CACHE={empty}", *commands[name]]
    print_costs(compare(commands, 5, {name: [out, empty] for name in commands}), "100 x 100 clip")


def main(arguments: list[str]) -> None:
    folders = [argument for argument in arguments if not argument.startswith("--")]
    with TemporaryDirectory() as scratch:
        work = Path(folders[0] if folders else scratch)
        scene = full_scene(work)
        whole_scene(scene, work, "--no-grass" not in arguments and bool(shutil.which("grass")))
        lst_alone(scene, work)
        start_up(work)
        print_kernel_costs(scene)


if __name__ == "__main__":
    main(sys.argv[1:])
