import csv
import json
import shutil

import pytest
import rasterio

import gpuet
from gpuet.errors import InputError, OutputError
from gpuet.workflows.batch.scenes import list_scenes

FLAGS = ["--backend", "numpy", "--no-report", "--products", "ndvi"]

# The worker that is about to commit the tenth result kills itself.
DIES_HALFWAY = """
import glob, os, sys
def die(event, arguments):
    if event == "os.rename" and str(arguments[0]).endswith(".partial") and len(glob.glob({out!r} + "/*/run.json")) >= 9:
        try:
            os.mkdir({out!r} + "-died")
        except FileExistsError:
            return
        os.kill(os.getpid(), 9)
sys.addaudithook(die)
"""


@pytest.fixture
def small(samples, quick):
    """Options for a run on a corner of the sample scene."""
    with rasterio.open(next(samples.glob("scene/*B4.TIF"))) as band:
        return quick | {"aoi": band.window_bounds(((0, 100), (0, 100)))}


def scene(samples, folder, warmer=0.0):
    shutil.copytree(samples / "scene", folder, dirs_exist_ok=True)
    (mtl,) = folder.glob("*MTL.txt")
    mtl.write_text(mtl.read_text().replace("RADIANCE_ADD_BAND_10 = 0.1", f"RADIANCE_ADD_BAND_10 = {0.1 + warmer}"))
    return folder


@pytest.mark.parametrize("option", [{"products": "ndvi,lsd"}, {"model": "triangel"}, {"lst_method": "mono"}])
def test_a_misspelt_name_stops_the_batch_before_any_scene(samples, tmp_path, option):
    with pytest.raises(InputError, match=r"did you mean lst|is unknown; choose among"):
        gpuet.batch(samples / "scene", tmp_path / "out", **option)
    assert not (tmp_path / "out").exists()


def test_a_bad_scene_is_reported_and_the_others_finish(cli, samples, tmp_path):
    scene(samples, tmp_path / "in" / "good")
    (band,) = scene(samples, tmp_path / "in" / "cut").glob("*B4.TIF")
    band.write_bytes(band.read_bytes()[:9000])
    done = cli("batch", tmp_path / "in" / "*", tmp_path / "gone", "-o", tmp_path / "out", "--json-logs", *FLAGS)
    assert done.code == 1 and done.out.endswith("1 done, 0 skipped, 2 failed\n")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["batch-summary.csv", "good"]
    rows = list(csv.DictReader((tmp_path / "out" / "batch-summary.csv").read_text().splitlines()))
    assert "B4.TIF is truncated" in rows[0]["cause"] and "does not exist" in rows[1]["cause"]
    logged = {line["scene"]: line["status"] for line in map(json.loads, done.err.splitlines()) if "scene" in line}
    assert logged == {"cut": "failed", "gone": "failed", "good": "done"}
    again = cli("batch", tmp_path / "in" / "good", "-o", tmp_path / "out", "--json", *FLAGS)
    assert again.code == 0 and json.loads(again.out)["scenes"][0]["status"] == "skipped"


def test_only_what_changed_is_redone(samples, small, tmp_path):
    source, stations = scene(samples, tmp_path / "a"), shutil.copy(samples / "stations.csv", tmp_path)

    def status(source=source, **options):
        return gpuet.batch(source, tmp_path / "out", **small | {"products": "ndvi"} | options)[0].status

    assert [
        status(),
        status(),
        status(threads=2, memory=99),
        status(overwrite=True),
    ] == ["done", "skipped", "skipped", "done"]
    assert status(scene(samples, tmp_path / "moved" / "a")) == "skipped"
    assert status(scene(samples, tmp_path / "a", warmer=0.1)) == "done"
    (tmp_path / "out" / "a" / "ndvi.tif").write_bytes(b"")
    assert [status(), status(cloud_buffer=0), status(stations=stations)] == ["done"] * 3
    with (tmp_path / "stations.csv").open("a") as table:
        table.write("\n")
    assert [status(stations=stations), status(stations=stations)] == ["done", "skipped"]


def test_results_that_are_not_its_own_need_overwrite(samples, small, tmp_path):
    gpuet.run(samples / "scene", tmp_path / "out" / "scene", **small)
    gpuet.batch(scene(samples, tmp_path / "2023" / "a"), tmp_path / "out", **small)
    outcomes = gpuet.batch([samples / "scene", scene(samples, tmp_path / "2024" / "a", 0.1)], tmp_path / "out", **small)
    assert ["--overwrite" in outcome.cause for outcome in outcomes] == [True, True]
    (tmp_path / "batch-summary.csv").write_text("mine")
    with pytest.raises(OutputError, match="--overwrite"):
        gpuet.batch(samples / "scene", tmp_path, **small)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_list_file_however_saved(tmp_path, encoding):
    for name in ("x/scene", "y/scene", "Río [1]"):
        (tmp_path / name).mkdir(parents=True)
    text = '# July\r\n*/scene\r\n\r\n "Río [1]" \r\nx/scene/\r\nLC08_A.tar.gz\r\nb\\LC08_B_MTL.txt\r\n'
    (tmp_path / "list.txt").write_bytes(text.encode(encoding))
    names = [entry.name for entry in list_scenes([tmp_path / "list.txt"])]
    assert names == ["LC08_A", "LC08_B", "Río_1", "scene-x", "scene-y"]


def test_namesakes_in_namesake_folders_are_kept_apart():
    names = [entry.name for entry in list_scenes(["a/x/scene", "b/x/Scene", "a/x/scene.tar", "y/scene/scene.toml"])]
    assert len({name.lower() for name in names}) == 4 and "scene-y" in names


def test_the_files_of_a_settings_file_reach_every_scene(samples, small, pixels, tmp_path):
    folder = tmp_path / "Río #1 (50%)"
    source = scene(samples, folder / "año 1")
    for name in ("dem.tif", "stations.csv"):
        shutil.copy(samples / name, folder)
    (folder / "run.toml").write_text('dem = "dem.tif"\nstations = "stations.csv"')
    options = small | {"products": "air_temperature"}
    (outcome,) = gpuet.batch(source, tmp_path / "out", config=folder / "run.toml", **options)
    gpuet.run(source, tmp_path / "one", dem=samples / "dem.tif", stations=samples / "stations.csv", **options)
    assert outcome.status == "done" and pixels(tmp_path / "out" / "año_1") == pixels(tmp_path / "one")


@pytest.mark.parametrize("first", [0, 1])
def test_shards_take_each_scene_once_counted_from_0_or_1(first):
    scenes = [f"scene{number}" for number in range(10)]
    parts = [list_scenes(scenes[::-1] if index == 2 else scenes, f"{index}/3") for index in range(first, first + 3)]
    assert sorted(entry.name for part in parts for entry in part) == scenes
    assert sorted(map(len, parts)) == [3, 3, 4]


@pytest.mark.parametrize(
    "options", [{"shard": "4/3"}, {"shard": "0/0"}, {"shard": "2"}, {"stations": "gone.csv"}, {"backend": "gpu"}]
)
def test_a_mistake_stops_the_batch_at_once(samples, tmp_path, options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        gpuet.batch(samples / "scene", tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_twenty_scenes_with_a_worker_killed_halfway(samples, small, pixels, tmp_path):
    pytest.importorskip("distributed")
    from tests.cloud.cluster import dask_cluster

    scenes, out = [scene(samples, tmp_path / f"in/{n:02}", n / 20) for n in range(20)], tmp_path / "out"
    flags = "--resources", "GPU=1", "--preload", DIES_HALFWAY.format(out=str(out))
    with dask_cluster(2, *flags) as (address, workers):
        outcomes = gpuet.batch(scenes, out, scheduler=address, **small)
        assert {worker.poll() for worker in workers} == {None, -9}
    assert len(outcomes) == 20 and not [outcome for outcome in outcomes if outcome.status == "failed"]
    gpuet.batch(scenes, tmp_path / "clean", **small)
    clean = [pixels(tmp_path / "clean" / source.name) for source in scenes]
    assert [pixels(out / source.name) for source in scenes] == clean
    assert len({maps["lst.tif"] for maps in clean}) == 20
