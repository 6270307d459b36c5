"""What the benchmarks share: timing a whole process with its peak memory, and printing a table."""

import compileall
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile

ROOT = Path(__file__).parent.parent
GPUET = [sys.executable, "-m", "gpuet_cli"]
DATA = Path(os.environ.get("GPUET_TEST_DATA", ROOT.parent / "shared" / "data"))


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mib: float


def measure(*command: object) -> Cost:
    """One run of a command. The peak is that of the largest of its processes."""
    # A child starts with its parent's peak, so a small process stands between this one and the command.
    launcher = (
        "import os, sys, time; start = time.perf_counter(); child = os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]);"
        "_, status, usage = os.wait4(child, 0);"
        "print('', time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024);"
        "sys.exit(status != 0)"
    )
    os.sync()  # so that it does not wait for the disk on account of the command before it
    with TemporaryFile("w+") as errors:
        arguments = [sys.executable, "-S", "-c", launcher, *map(str, command)]
        done = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=errors)
        if done.returncode:
            errors.seek(0)
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-2000:]}")
    return Cost(*map(float, done.stdout.split()[-3:]))


def compare(commands: dict[str, list], repeats: int = 3, fresh: dict[str, list[Path]] | None = None) -> dict[str, Cost]:
    """Median costs. Each command runs once to warm the caches; then they take turns, so that all meet the same load.

    The folders in `fresh` are removed before each run of their command, so that deleting old results is not timed.
    """
    for package in ("gpuet", "stats", "cli"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as installing it does

    def turn(name: str) -> Cost:
        for folder in (fresh or {}).get(name, ()):
            shutil.rmtree(folder, ignore_errors=True)
        return measure(*commands[name])

    rounds = [{name: turn(name) for name in commands} for _ in range(repeats + 1)][1:]
    return {name: Cost(*map(median, zip(*(vars(r[name]).values() for r in rounds), strict=True))) for name in commands}


def best_seconds(work, repeats: int = 7) -> float:
    """The shortest time of a call in this process."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def print_costs(costs: dict[str, Cost], baseline: str) -> None:
    print(f"| Process | Seconds | Times {baseline} | CPU seconds | Peak MiB |\n|---|--:|--:|--:|--:|")
    for name, cost in costs.items():
        ratio = cost.seconds / costs[baseline].seconds
        print(f"| {name} | {cost.seconds:.2f} | {ratio:.2f} | {cost.cpu_seconds:.1f} | {cost.peak_mib:.0f} |")
    print(flush=True)


def full_scene(work: Path, rows: int = 7800, cols: int = 7700) -> Path:
    """The Moccasin clip mirrored out to a whole Landsat 8 scene, by the tool that comes with the test data."""
    folder = work / f"scene-{rows}x{cols}"
    if not folder.exists():
        tool, clip = DATA.parent / "tools" / "full_scene.py", DATA / "scenes" / "moccasin-l8"
        subprocess.run([sys.executable, tool, clip, work / "partial", str(rows), str(cols)], check=True)
        (work / "partial").rename(folder)
    return folder
