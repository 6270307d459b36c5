from pathlib import Path
from typing import Annotated, Any

import typer

import gpuet
from gpuet.settings.run import REPORT, THREADS
from gpuet_cli.options import Overwrite, split_list, with_settings
from gpuet_stats.options import DATED_ROWS


@with_settings(REPORT, THREADS, DATED_ROWS)
def command(
    results: Annotated[list[Path], typer.Argument(help="Runs, seasons or other results.", metavar="RUN_OR_SEASON...")],
    polygons: Annotated[Path, typer.Argument(help="The fields: GeoJSON, GeoPackage or Shapefile, in any CRS.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            help="A .csv, .xlsx or .gpkg file; or a folder, which also gets the crops' curves and the --inside maps.",
            metavar="OUT",
        ),
    ],
    layer: Annotated[str | None, typer.Option(help="The layer, in a file of several.", metavar="NAME")] = None,
    name_column: Annotated[str | None, typer.Option(help="The attribute that names a field.", metavar="COLUMN")] = None,
    crop_column: Annotated[
        str | None, typer.Option(help="The attribute that names its crop.", metavar="COLUMN")
    ] = None,
    products: Annotated[str | None, typer.Option(help="Maps to measure; by default all.", metavar="A,B")] = None,
    buffer: Annotated[float, typer.Option(help="Leave out this many metres inside each edge.", metavar="M")] = 0.0,
    min_clear: Annotated[
        float, typer.Option(help="The least clear share of a field that stands for all of it.", metavar="SHARE")
    ] = 0.5,
    rain: Annotated[
        Path | None, typer.Option(help="Rain, for the irrigation need. By default the season's.", metavar="TABLE")
    ] = None,
    effective_rain: Annotated[
        float | None, typer.Option(help="The share of the rain that crops use. Default: 0.8.", metavar="SHARE")
    ] = None,
    inside: Annotated[
        str | None, typer.Option(help="Find the patterns of this map inside each field.", metavar="PRODUCT")
    ] = None,
    distance: Annotated[
        float | None, typer.Option(help="The radius of a hot or cold spot, metres. Default: 100.", metavar="M")
    ] = None,
    format: Annotated[str | None, typer.Option(help="Of the tables in a folder.", metavar="csv|xlsx|gpkg")] = None,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Water use, stress and the statistics of every map, for each field and date.

    Example: gpuet fields season data_samples/fields.geojson -o fields.xlsx --buffer 30
    """
    own = {name: value for name, value in locals().items() if name != "options"}
    table = gpuet.fields(**own | {"products": split_list(products)}, **options)
    from gpuet.workflows.fields.destination import report_path

    print(f"{output}  {len(table):,} rows of {table['field_number'].max():,} fields")
    if options.get("report", True):
        print(report_path(output))
