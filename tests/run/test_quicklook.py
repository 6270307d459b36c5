import os

import numpy as np
import pytest
import rasterio
from PIL import Image

import gpuet
from gpuet.chain.stretches import Stretch
from gpuet.errors import InputError
from gpuet.settings.parse import make_settings, read_settings

VALUES = np.array([0, 10, 11, 15, 20, 100, np.nan], np.float32)


def map_colours(path):
    """The colours in the middle of the map, commonest first, with their shares."""
    counts = Image.open(path).convert("RGB").crop((16, 64, 656, 597)).getcolors(2**16)
    return [(colour, count / (640 * 533)) for count, colour in sorted(counts, reverse=True)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"stretch_limits": "10,20"}, [0, 0, 0.1, 0.5, 1, 1]),
        ({"stretch_limits": "10,20", "negative": True}, [1, 1, 0.9, 0.5, 0, 0]),
        ({"stretch_limits": "10,20", "stretch": "sawtooth", "stretch_teeth": 3}, [0, 0, 0.3, 0.5, 1, 1]),
        ({"stretch_knots": "10:0,12:80,18:100"}, [0, 0, 0.4, 0.9, 1, 1]),
        ({"stretch": "equalised"}, np.arange(1, 12, 2) / 12),
        ({"class_edges": "10,15"}, [0, 0, 0.5, 0.5, 1, 1]),
        ({"class_edges": [12]}, [0, 0, 0, 1, 1, 1]),
    ],
)
def test_stretches(options, expected):
    shares = Stretch.of(make_settings(options)).shares(VALUES, VALUES[:-1])
    assert shares == pytest.approx([*expected, np.nan], abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stretch": "log"}, "choose among"),
        ({"stretch": "classes"}, "takes --class-edges"),
        ({"class_edges": "3,2"}, "must rise"),
        ({"stretch_limits": "1,2,3"}, "two numbers"),
        ({"stretch_knots": "1,2"}, "VALUE:PERCENT"),
        ({"class_edges": "1,2", "stretch": "sawtooth"}, "only one of"),
        ({"class_edges": "1,2", "stretch_limits": "1,2"}, "only one of"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        Stretch.of(make_settings(options))


def test_a_raster_in_classes(cli, samples, tmp_path):
    raster, picture = samples / "scene_truth/et.tif", tmp_path / "et.png"
    assert cli("quicklook", raster, "-o", picture, "--class-edges", "4").code == 0
    with rasterio.open(raster) as dataset:
        dry = np.mean(dataset.read(1) <= 4)
    assert [share for _, share in map_colours(picture)] == pytest.approx([dry, 1 - dry], abs=0.005)
    assert "--overwrite" in cli("quicklook", raster, "-o", picture).err
    assert "one colour" in cli("quicklook", raster, "-o", picture, "--class-edges", "50", "--overwrite").err
    assert "no band 2" in cli("quicklook", raster, "-o", tmp_path / "other.png", "--band", 2).err


def test_a_run_takes_the_same_options(cli, samples, tmp_path):
    arguments = "run", samples / "scene", "-o", tmp_path, "--no-report", "--backend", "numpy", "--products", "ndvi,red"
    assert "not among the products" in cli(*arguments, "--quicklook", "lst").err
    assert cli(*arguments, "--quicklook", "ndvi", "--class-edges", "0,0.6").code == 0
    assert len(map_colours(tmp_path / "quicklook.png")) == 4  # with the cloud's grey
    assert read_settings(tmp_path / "run.toml")["class_edges"] == (0, 0.6)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_link_to_another_name_still_gets_a_png(samples, tmp_path):
    (tmp_path / "link.png").symlink_to("picture")
    gpuet.quicklook(samples / "dem.tif", tmp_path / "link.png")
    assert (tmp_path / "picture").read_bytes().startswith(b"\x89PNG")
