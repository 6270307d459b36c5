from pathlib import Path
from typing import Annotated, Any

import typer

import gpuet
from gpuet.settings.run import REPORT, THREADS
from gpuet_cli.commands.run import print_products
from gpuet_cli.options import OutputFolder, Overwrite, with_settings


@with_settings(REPORT, THREADS)
def command(
    results: Annotated[list[Path], typer.Argument(help="Runs, or seasons of one period.", metavar="FOLDER...")],
    output: OutputFolder,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Join the maps of neighbouring scenes. Where they overlap, a pixel is the mean of the clear values.

    Example: gpuet mosaic north south -o both
    """
    print_products(gpuet.mosaic(results, output, overwrite=overwrite, **options).products, output)
