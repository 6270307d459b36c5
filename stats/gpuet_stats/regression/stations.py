"""From a table of stations to a fitted model."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from gpuet_stats import columns
from gpuet_stats.errors import InputError, NotEnoughDataError
from gpuet_stats.fao56 import STANDARD_LAPSE_RATE
from gpuet_stats.regression.fit import Fit, fit_sample
from gpuet_stats.regression.groups import PERIOD_LENGTHS, group_keys
from gpuet_stats.regression.model import StationModel
from gpuet_stats.regression.plane import plane_of
from gpuet_stats.regression.residuals import METHODS
from gpuet_stats.regression.roles import first_with_role, is_temperature
from gpuet_stats.regression.screening import misplaced_rows, usable
from gpuet_stats.regression.surface import Recipe, Sample
from gpuet_stats.tables import Table

log = logging.getLogger(__name__)

MOST_PREDICTORS = 12  # 4095 subsets


def fit_stations(
    table: columns.Source,
    *,
    target: str,
    predictors: str | Sequence[str],
    by: str | Sequence[str] | None = None,
    period: str | None = None,
    residuals: str = "auto",
    elevation_column: str | None = None,
    significance: float = 0.05,
    lapse_rate: float | None = None,
    seed: int = 0,
    diagnostics: bool = True,
    **options: Any,
) -> StationModel:
    """Regress `target` on the subset of `predictors` that Mallows' Cp selects, and interpolate the residuals.

    table: a DataFrame or a file, with one row per station and value of `by`, and x and y or lon and lat
    by: fit each value of these columns, such as a date, on its own
    period: day, month or year; first average each station over that period of the dates in `by`
    residuals: idw, kriging, spline, none, or auto to choose by cross-validation
    elevation_column: the predictor that is height in metres, if its name does not say so
    significance: the p-value under which every slope must lie; 1 takes the lowest Cp whatever the p-values
    lapse_rate: impose this fall in K per km. Otherwise it is fitted, or 6.5 for a temperature at under 8 stations
    seed: of the 60/40 split
    diagnostics: False saves the time of the split and of the table of coefficients
    options: how to read the table, as for `read_table`
    """
    table, elevation = columns.read_if_told(table, options), elevation_column
    crs = table.crs if isinstance(table, Table) else None
    table = columns.frame(table, [target, elevation, *columns.names(predictors), *columns.names(by)])
    by = tuple(columns.require(table, name) for name in columns.names(by))
    target = columns.require(table, target)
    wanted = [columns.require(table, name) for name in [*columns.names(predictors), *columns.names(elevation)]]
    wanted = list(dict.fromkeys(wanted))
    elevation = columns.require(table, elevation) if elevation else first_with_role(wanted, "elevation")
    _check_options(target, wanted, by, period, residuals, significance)
    if lapse_rate is not None and elevation is None:
        raise InputError("A lapse rate needs the stations' height; name that column with --elevation-column.")
    places = table.drop(columns=target)
    misplaced = misplaced_rows(places, crs)
    plane = plane_of(places[~misplaced], crs)
    if plane is None and residuals == "auto":
        log.warning("The table has no x and y, nor lon and lat, so the residuals are not interpolated.")
    elif plane is None and residuals != "none":
        raise InputError(f"Residuals by {residuals} need positions: add x and y or lon and lat, or use none.")
    everything = Sample(
        names=columns.station_names(table),
        values=np.where(misplaced, np.nan, columns.numbers(table, target)),
        predictors=pd.DataFrame({name: columns.numbers(table, name) for name in wanted}, index=range(len(table))),
        positions=plane.locate(table) if plane and residuals != "none" else np.zeros(len(table), complex),
        elevation=elevation,
    )
    thermal = is_temperature(target)
    rate = lapse_rate / 1000 if lapse_rate is not None else None if thermal is False else STANDARD_LAPSE_RATE
    recipe = Recipe(residuals, significance, rate, lapse_rate is not None, bool(thermal), diagnostics, seed % 2**32)
    keys = group_keys(table, by, period)
    rows_of, fits = keys.groupby(keys.to_numpy()).indices, {}
    with threadpool_limits(1):  # on matrices this small, threads only wait for each other
        for key in sorted(set(keys), key=lambda key: key.zfill(20) if key.isdigit() else key):
            if (key or not by) and (fit := _fit_group(everything.rows(rows_of[key]), recipe, bool(period))):
                fits[key] = fit
    if not fits:
        raise NotEnoughDataError(f"No station has {target} together with a position and {', '.join(wanted)}.")
    if skipped := sorted(set(keys) - set(fits) - {""}):
        log.warning("No fit for %s: no station has the values it needs.", columns.listing(skipped))
    _log_notes(fits)
    return StationModel(target, wanted, fits, plane, by, period)


def _check_options(
    target: str, predictors: list[str], by: tuple[str, ...], period: str | None, residuals: str, significance: float
) -> None:
    if residuals not in METHODS:
        raise InputError(f"--residuals is {residuals!r}; choose one of {', '.join(METHODS)}.")
    if period is not None and (period not in PERIOD_LENGTHS or not by):
        raise InputError(f"--period takes one of {', '.join(PERIOD_LENGTHS)}, and needs --by with the date column.")
    if target in predictors:
        raise InputError(f"{target} is the target, so it cannot be a predictor too.")
    if len(predictors) > MOST_PREDICTORS:
        raise InputError(f"{len(predictors)} predictors have too many subsets; give at most {MOST_PREDICTORS}.")
    if not 0 < significance <= 1:
        raise InputError(f"--significance is {significance:g}; give a p-value above 0 and up to 1.")


def _fit_group(rows: Sample, recipe: Recipe, average: bool) -> Fit | None:
    sample, notes = usable(rows, is_temperature=recipe.screened, average=average)
    if not len(sample):
        return None
    fit = fit_sample(sample, recipe)
    return replace(fit, notes=[*notes, *fit.notes])


def _log_notes(fits: dict[str, Fit], most: int = 8) -> None:
    groups = defaultdict(list)
    for key, fit in fits.items():
        for note in fit.notes:
            groups[note].append(key)
    commonest = ("far from", "left out for lack")
    ranked = sorted(groups, key=lambda note: note.startswith(commonest))
    for note in ranked[:most]:
        log.warning("%s%s.", f"{columns.listing(groups[note], 2)}: " if groups[note][0] else "", note)
    if len(ranked) > most:
        log.warning("%d more notes are kept in the model, under each fit.", len(ranked) - most)
