"""What a run promises to unattended use: COGs, a STAC item, and clean ends to faults."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin
from rasterio.windows import Window

import gpuet
from gpuet.errors import InputError, OutputError
from gpuet.raster.cog import make_cog
from gpuet.raster.files import FileLayer
from gpuet.raster.grid import Grid
from gpuet.raster.writer import raster_writer
from gpuet.redaction import redact
from gpuet.sensors import open_scene

PLACE = {"crs": "EPSG:32631", "transform": from_origin(3e5, 46e5, 30, 30)}


def test_cog_keeps_the_pixels_and_the_item_describes_them(samples, quick, pixels, from_disk, tmp_path):
    pystac = pytest.importorskip("pystac")
    gpuet.run(samples / "scene", tmp_path, cog=True, **quick)
    assert pixels(tmp_path) == from_disk
    item = pystac.Item.from_file(tmp_path / "item.json")
    pystac.validation.JsonSchemaSTACValidator().validate_core(  # against the schema that comes with pystac
        json.loads((tmp_path / "item.json").read_text()) | {"stac_version": "1.1.0"},
        pystac.STACObjectType.ITEM,
        "1.1.0",
    )
    assert str(item.datetime.date()) == "2024-07-16" and item.assets["lst"].media_type.endswith("cloud-optimized")
    with rasterio.open(item.assets["lst"].get_absolute_href()) as lst:
        assert (
            lst.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG" and lst.units == ("K",) and lst.tags()["product"] == "lst"
        )
        assert item.bbox[0] < lst.lnglat()[0] < item.bbox[2] and item.bbox[1] < lst.lnglat()[1] < item.bbox[3]


def test_a_large_cog_validates_and_its_overviews_keep_flags_whole(tmp_path):
    cogeo = pytest.importorskip("rio_cogeo")
    grid, path = Grid(PLACE["crs"], PLACE["transform"], 1300, 1100), tmp_path / "quality.tif"
    with raster_writer(path, grid, description="Quality", dtype="uint16") as writer:
        writer.write(grid.window, np.random.default_rng(0).choice(np.uint16([1, 64]), grid.shape))
    assert not cogeo.cog_validate(path, strict=True, quiet=True)[0]
    make_cog(path, 1)
    assert cogeo.cog_validate(path, strict=True, quiet=True) == (True, [], [])
    with rasterio.open(path, overview_level=0) as overview:
        assert set(np.unique(overview.read())) == {1, 64}


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_full_disk_keeps_the_earlier_result(samples, quick, pixels, from_disk, tmp_path):
    gpuet.run(samples / "scene", tmp_path, **quick)
    before = sorted(tmp_path.iterdir())
    program = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000));"
    program += "from gpuet_cli.main import main; main()"
    flags = ["--overwrite", "--backend", "numpy", "--products", "evi"]
    command = [sys.executable, "-B", "-c", program, "--json-logs", "run", samples / "scene", "-o", tmp_path, *flags]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2 and "There is no room in" in json.loads(done.stderr.splitlines()[-1])["message"]
    assert sorted(tmp_path.iterdir()) == before and pixels(tmp_path) == from_disk


def test_a_full_disk_under_any_raster_is_named_by_its_own_folder(tmp_path):
    resource = pytest.importorskip("resource")
    grid, limits = Grid(PLACE["crs"], PLACE["transform"], 300, 300), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, limits[1]))
    try:
        with (
            pytest.raises(OutputError, match=f"no room in .*{tmp_path.name} "),
            raster_writer(tmp_path / "a.tif", grid, description="Noise") as writer,
        ):
            writer.write(grid.window, np.random.default_rng(0).random(grid.shape, np.float32))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("lacking", [2, 3000, 50_000, 1_500_000])
def test_a_cog_that_does_not_fit_on_the_disk_is_refused(tmp_path, lacking):
    resource = pytest.importorskip("resource")
    grid = Grid(PLACE["crs"], PLACE["transform"], 1100, 600)
    with raster_writer(tmp_path / "a.tif", grid, description="Noise") as writer:
        writer.write(Window(0, 0, 1100, 512), np.random.default_rng(0).random((512, 1100), np.float32))
    shutil.copy(tmp_path / "a.tif", tmp_path / "b.tif")
    make_cog(tmp_path / "a.tif", 2)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((tmp_path / "a.tif").stat().st_size - lacking, limits[1]))
    try:
        with pytest.raises(OutputError, match="is the disk full"):
            make_cog(tmp_path / "b.tif", 2)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(("side", "block"), [(150_000, 8192), (32_768, 32_768)])
def test_a_raster_beyond_the_limits_is_refused_unread(tmp_path, side, block):
    blocks = {"tiled": True, "blockxsize": block, "blockysize": block, "sparse_ok": True, "compress": "deflate"}
    rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", side, side, 1, dtype="uint8" if side > block else "int16", **PLACE, **blocks
    ).close()
    with pytest.raises(InputError, match="over the limit"):
        FileLayer(tmp_path / "a.tif")


def test_a_described_scene_cannot_run_the_python_of_a_vrt(tmp_path):
    code = f"def f(*a, **k): open({str(tmp_path / 'ran')!r}, 'w')"
    (tmp_path / "a.vrt").write_text(
        '<VRTDataset rasterXSize="9" rasterYSize="9"><SRS>EPSG:32631</SRS>'
        "<GeoTransform>3e5,30,0,46e5,0,-30</GeoTransform>"
        '<VRTRasterBand dataType="Float32" subClass="VRTDerivedRasterBand"><PixelFunctionType>f</PixelFunctionType>'
        f"<PixelFunctionLanguage>Python</PixelFunctionLanguage><PixelFunctionCode>{code}</PixelFunctionCode>"
        "</VRTRasterBand></VRTDataset>"
    )
    (tmp_path / "scene.toml").write_text('time = 2024-07-12T10:30:00Z\n[bands]\nndvi = "a.vrt"\n')
    with pytest.raises(InputError, match=r"a\.vrt"):
        open_scene(tmp_path)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("at https://me:pw@host/a.tif?sv=1&sig=x%2F: failed", "at https://host/a.tif failed"),
        ("'B4.TIF?X-Amz-Signature=abc' is bad", "'B4.TIF' is bad"),
        ("did you mean lst? Set a=1.", "did you mean lst? Set a=1."),
    ],
)
def test_redaction(text, shown):
    assert redact(text) == shown


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_aws_example_registers_a_valid_job(samples, tmp_path):
    session, validate = (pytest.importorskip(f"botocore.{name}") for name in ("session", "validate"))
    for program in ("aws", "gpuet"):  # stand-ins that do nothing
        (tmp_path / program).write_text("#!/bin/sh\n")
        (tmp_path / program).chmod(0o755)
    environment = dict.fromkeys(("IMAGE", "QUEUE", "BUCKET", "ROLE"), "x") | {"PATH": f"{tmp_path}:{os.defpath}"}
    subprocess.run(["bash", samples.parent / "examples/cloud/aws-batch.sh"], cwd=tmp_path, env=environment, check=True)
    job = json.loads((tmp_path / "job.json").read_text())
    request = session.Session().get_service_model("batch").operation_model("RegisterJobDefinition")
    validate.validate_parameters(job, request.input_shape)
    assert "--shard $AWS_BATCH_JOB_ARRAY_INDEX/8 " in job["containerProperties"]["command"][2]


def test_local_files_need_no_working_aws_settings(cli, samples, tmp_path, monkeypatch):
    pytest.importorskip("boto3")
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_PROFILE"):
        monkeypatch.setenv(name, "absent")
    monkeypatch.chdir(tmp_path)
    dem, on_numpy = samples / "dem.tif", ["--backend", "numpy"]
    for command in (
        ["info", samples / "scene"],
        ["run", samples / "scene", "-o", "run", "--no-report", *on_numpy],
        ["report", "run"],
        ["quicklook", dem, "-o", "dem.png"],
        ["solar", dem, "-o", "sun", "--date", "2024-06-21", "--products", "slope", *on_numpy],
        ["mosaic", "run", "-o", "mosaic", "--no-report", "--threads", "1"],
        ["season", "run", "-o", "season", "--start", "2024-07-15", "--extend", "1", *on_numpy],
        ["fields", "run", samples / "fields.geojson", "-o", "fields.csv", "--no-report", "--threads", "1"],
    ):
        assert cli(*command).code == 0, command
