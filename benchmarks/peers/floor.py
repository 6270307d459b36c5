"""The least that a run must do: decode eight bands, and write five float32 layers, with rasterio on every core.

python floor.py SCENE OUT [--lst]

With --lst, it is the four bands and the one layer of a masked LST.
"""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gpuet_cli.process import prepare_process

prepare_process()  # the floor gets the same start-up savings as gpuet

import numpy as np  # noqa: E402
import rasterio  # noqa: E402
from rasterio.windows import Window  # noqa: E402

scene, out = map(Path, sys.argv[1:3])
bands, layers = ((4, 5, 10, "QA"), 1) if "--lst" in sys.argv else ((2, 3, 4, 5, 6, 7, 10, "QA"), 5)
out.mkdir(exist_ok=True)
paths = [next(scene.glob(f"*_B{band}.TIF")) for band in bands]
with rasterio.open(paths[0]) as first:
    profile = first.profile | {"dtype": "float32", "nodata": np.nan, "compress": "zstd", "zstd_level": 1}
writers = [(rasterio.open(out / f"{k}.tif", "w", **profile), threading.Lock()) for k in range(layers)]
own = threading.local()


def work(window):
    if not hasattr(own, "bands"):
        own.bands = [rasterio.open(path) for path in paths]
    counts = [band.read(1, window=window) for band in own.bands]
    if not counts[0].any():
        return
    for k, (writer, lock) in enumerate(writers):
        with np.errstate(all="ignore"):
            layer = np.divide(counts[k], counts[k + 1], dtype="float32")  # as hard to compress as a real product
        with lock:
            writer.write(layer[None], [1], window=window)


height, width = profile["height"], profile["width"]
windows = [
    Window(left, top, min(1024, width - left), min(512, height - top))
    for top in range(0, height, 512)
    for left in range(0, width, 1024)
]
with rasterio.Env(GDAL_CACHEMAX=16 * 2**20), ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
    list(pool.map(work, windows))
for writer, _ in writers:
    writer.close()
