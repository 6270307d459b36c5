from pathlib import Path
from typing import Annotated, Any

import typer

import gpuet
from gpuet.settings.run import REPORT, THREADS
from gpuet_cli.commands.run import print_products
from gpuet_cli.options import OutputFolder, Overwrite, with_settings
from gpuet_stats.options import CONTROL_POINTS

ERRORS = {"rms": "the fitted points", "left_out_rms": "each point left out", "test_rms": "the test points"}


@with_settings(REPORT, THREADS, CONTROL_POINTS)
def command(
    image: Annotated[Path, typer.Argument(help="Any raster, georeferenced or not.")],
    points: Annotated[Path, typer.Argument(help="A table with col, row, and x and y or lon and lat.")],
    output: OutputFolder,
    method: Annotated[str, typer.Option(help="rigid, affine, bilinear or quadratic.", metavar="NAME")] = "affine",
    dem: Annotated[Path | None, typer.Option(help="Elevations, to correct the displacement by relief.")] = None,
    max_error: Annotated[
        float, typer.Option(help="Drop the worst point while the RMS error is above this.", metavar="PIXELS")
    ] = 1.0,
    like: Annotated[Path | None, typer.Option(help="Write on this raster's grid.", metavar="RASTER")] = None,
    pixel_size: Annotated[
        float | None, typer.Option(help="Pixel size, in the CRS's unit. By default the image's.", metavar="SIZE")
    ] = None,
    resampling: Annotated[str, typer.Option(help="nearest, bilinear, cubic or average.", metavar="NAME")] = "nearest",
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Put an image on the map by control points, and report their residuals.

    Example: gpuet register flight.tif points.csv --station-crs EPSG:25830 -o registered
    """
    record = gpuet.register(
        image,
        points,
        output,
        method=method,
        dem=dem,
        max_error=max_error,
        like=like,
        pixel_size=pixel_size,
        resampling=resampling,
        overwrite=overwrite,
        **options,
    )
    fit = record.statistics["registration"]
    errors = "; ".join(f"{fit[key]:.2f} at {name}" for key, name in ERRORS.items() if fit[key] is not None)
    print(f"{method}, {fit['points']['fit']} points. RMS error in pixels: {errors}")
    print(f"{output}/control_points.csv")
    print_products(record.products, output)
