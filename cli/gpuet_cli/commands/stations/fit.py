from pathlib import Path
from typing import Annotated, Any

import typer

import gpuet
from gpuet_cli.commands.stations.shared import Coastline, Plot, Rasters, print_table
from gpuet_cli.options import OutputFile, Overwrite, with_settings
from gpuet_stats.options import TableFormat

SUBSETS_SHOWN = 15


@with_settings(TableFormat)
def command(
    table: Annotated[Path, typer.Argument(help="Stations, with positions in x and y or in lon and lat.")],
    target: Annotated[str, typer.Option(help="The column to model.", metavar="COL")],
    predictors: Annotated[str, typer.Option(help="The columns that Mallows' Cp chooses among.", metavar="A,B")],
    output: OutputFile,
    by: Annotated[str | None, typer.Option(help="Fit each value of this column alone.", metavar="COL")] = None,
    period: Annotated[
        str | None, typer.Option(help="First average over this period of the --by dates.", metavar="day|month|year")
    ] = None,
    residuals: Annotated[
        str, typer.Option(help="auto (by cross-validation), idw, kriging, spline or none.", metavar="NAME")
    ] = "auto",
    elevation_column: Annotated[
        str | None, typer.Option(help="The column of heights in metres, if its name does not say so.", metavar="COL")
    ] = None,
    significance: Annotated[float, typer.Option(help="The p-value that slopes must be under; 1 for any.")] = 0.05,
    lapse_rate: Annotated[
        float | None, typer.Option(help="Impose a fall with height. With under 8 stations it is 6.5.", metavar="K/KM")
    ] = None,
    seed: Annotated[int, typer.Option(help="Of the 60/40 split.")] = 0,
    raster: Rasters = None,
    coastline: Coastline = None,
    plot: Plot = None,
    overwrite: Overwrite = False,
    **options: Any,
) -> None:
    """Fit a regression with interpolated residuals to station values, validate it, and save it as JSON.

    Example: gpuet stations fit data_samples/frost/stations.csv --target tmin --predictors elevation,lat --by date
    -o model.json
    """
    model = gpuet.fit_stations(
        table,
        output,
        target=target,
        predictors=predictors,
        by=by,
        period=period,
        residuals=residuals,
        elevation_column=elevation_column,
        significance=significance,
        lapse_rate=lapse_rate,
        seed=seed,
        raster=raster or (),
        coastline=coastline,
        plot=plot,
        overwrite=overwrite,
        **options,
    )
    if len(model.fits) == 1:
        _print_fit(model.target, model.fit())
    else:
        print_table(model.summary())
    _print_scores("Leave-one-out", model.leave_one_out)


def _print_fit(target: str, fit: Any) -> None:
    typer.echo(f"{target} = {fit.equation}\n{len(fit.stations)} stations\n")
    if len(fit.coefficients):
        typer.echo(f"Subsets by Cp ({len(fit.cp_table)} in all; the model file has every one)")
        print_table(fit.cp_table[(fit.cp_table.index < SUBSETS_SHOWN) | fit.cp_table["selected"]])
        typer.echo("\nLeast squares on the selected subset")
        print_table(fit.coefficients)
        if (method := fit.surface.residuals.method) in ("kriging", "spline"):
            typer.echo(
                f"The model predicts with the equation at the top, whose slopes were fitted anew with the {method}."
            )
        typer.echo()
    if fit.method_errors:
        typer.echo("RMSE by residual method: " + ", ".join(f"{k} {v:.3f}" for k, v in fit.method_errors.items()))
    _print_scores("60/40 split", fit.split)
    _print_scores("60/40 split, geographic predictors only", fit.split_geographic)


def _print_scores(label: str, scores: Any) -> None:
    if scores and scores.n:
        typer.echo(
            f"{label}: RMSE {scores.rmse:.3f}, MAE {scores.mae:.3f}, bias {scores.bias:+.3f}, "
            f"R² {scores.r2:.3f}, n {scores.n}"
        )
