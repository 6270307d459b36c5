"""LST with pylandtemp, from the files to a file that is compressed as gpuet's are.

python with_pylandtemp.py SCENE OUT
"""

import sys
from pathlib import Path

import numpy as np
import rasterio
from pylandtemp import single_window

bands = []
for number in (10, 4, 5):
    with rasterio.open(next(Path(sys.argv[1]).glob(f"*_B{number}.TIF"))) as band:
        bands.append(band.read(1, out_dtype="float32"))  # its NDVI would wrap round in whole numbers
        profile = band.profile | {"dtype": "float32", "nodata": np.nan, "compress": "zstd", "zstd_level": 1}
Path(sys.argv[2]).mkdir(exist_ok=True)
with rasterio.open(Path(sys.argv[2], "lst.tif"), "w", **profile) as output:
    output.write(single_window(*bands).astype("float32"), 1)
