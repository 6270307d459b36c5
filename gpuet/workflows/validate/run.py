"""Scoring a product against towers or lysimeters."""

import logging
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gpuet.chain.blend import Blend
from gpuet.chain.products import all_products
from gpuet.errors import InputError, NotEnoughDataError
from gpuet.raster.folder import output_folder
from gpuet.raster.remote import local_environment
from gpuet.record import Record, plain
from gpuet.report.page import write_report
from gpuet.settings.et import EtSettings
from gpuet.workflows.points.estimate import check_columns
from gpuet.workflows.points.rows import Rows
from gpuet.workflows.points.times import read_overpasses
from gpuet.workflows.validate import refit as refitting
from gpuet.workflows.validate.maps import RunMap
from gpuet.workflows.validate.plots import plot_scatter, plot_series
from gpuet.workflows.validate.towers import check_closure, observations, observed_column
from gpuet_stats.scores import score
from gpuet_stats.tables import Table, at_time, daily_summary, read_table, write_table

PAIR_COLUMNS = ["station", "time", "lat", "lon", "observed", "estimated"]
DAILY_PRODUCTS = ("tmin", "tmax", "tmean", "etf", "kc")
FEWEST_TO_REFIT = 20
FOLDS = 5
WIDEST_WINDOW, WIDEST_BOX = 201, 10_000.0

log = logging.getLogger(__name__)


@local_environment()
def validate(
    towers: str | Path | pd.DataFrame,
    output: str | Path,
    *,
    runs: Sequence[str | Path] = (),
    product: str = "et",
    observed: str | None = None,
    estimated: str | None = None,
    window: int = 1,
    box: float | None = None,
    closure: str | None = None,
    refit: bool = False,
    report: bool = True,
    overwrite: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Write pairs, scores and plots to the folder `output`, and return the scores: of all, then of each station.

    The estimates come from the folders `runs`; without them from the table's column `estimated`, or else from
    its inputs as in `points`. `refit` also writes blend.json, the ensemble fitted to these towers.
    """
    runs = [runs] if isinstance(runs, str | Path) else list({Path(run).resolve(): run for run in runs}.values())
    _check_options(product, bool(runs), estimated, window, box, refit)
    unit = all_products()[product].unit
    table = read_table(towers, **options) if runs or estimated else read_overpasses(towers, **options)
    column = observed_column(table, product, unit, observed)
    check_closure(table, column, closure)
    own = {"product": product, "observed": column, "window": window, "box": box, "closure": closure}
    record = Record("validate", inputs=plain({"towers": table.name, "runs": list(runs)}), settings=own)
    with record.collecting_warnings(), output_folder(output, overwrite) as folder:
        if runs:
            records = _from_runs(table, [RunMap.open(run, product) for run in runs], product, window, box, refit)
        else:
            records = _from_table(table, product, estimated, refit)
        pairs = _paired(records.assign(observed=observations(_with(records, column), column, unit, closure)), table)
        scores = _scores(pairs)
        if refit:
            pairs["refitted"] = _refit(pairs, table.name, folder / "blend.json")
            scores.loc["all, refitted"] = asdict(score(observed=pairs["observed"], estimated=pairs["refitted"]))
        write_table(pairs.filter([*PAIR_COLUMNS, "run", "refitted"]), folder / "pairs.csv")
        write_table(scores.round(4).reset_index(), folder / "scores.csv")
        label = f"{product}, {unit}".rstrip(", ")
        plot_scatter(pairs, label, scores.iloc[0], folder / "scatter.png")
        if "time" in pairs:
            plot_series(pairs, label, folder / "series.png")
        record.statistics["scores"] = plain(scores.iloc[0].to_dict())
        record.save(folder)
        if report:
            write_report(folder)
    return scores


def _check_options(
    product: str, maps: bool, estimated: str | None, window: int, box: float | None, refit: bool
) -> None:
    if product not in all_products():
        raise InputError(f"There is no product {product}; `gpuet methods` lists them.")
    if window % 2 == 0 or not 1 <= window <= WIDEST_WINDOW:
        raise InputError(f"--window {window} must be an odd number of pixels from 1 to {WIDEST_WINDOW}.")
    if box is not None and (window != 1 or not 1 <= box <= WIDEST_BOX):
        raise InputError(f"--box {box:g} must be from 1 to {WIDEST_BOX:g} m, and does not go with --window.")
    if (maps and estimated) or (not maps and (box or window != 1)):
        raise InputError("--window and --box are for the maps of runs, and --estimated is for a table alone.")
    if refit and (product != "et" or estimated):
        raise InputError("--refit fits daily ET from its inputs; leave out --product and --estimated.")


def _from_runs(
    table: Table, maps: list[RunMap], product: str, window: int, box: float | None, refit: bool
) -> pd.DataFrame:
    table.require("lat", "lon")
    daily = "d-1" in maps[0].unit or "daily" in product or product in DAILY_PRODUCTS
    days = daily_summary(table) if daily else None
    parts = []
    for run in maps:
        records = at_time(table, run.time) if days is None else days[days["time"] == run.local_day]
        records = records.dropna(subset=["lat", "lon"])
        if records.empty:
            log.warning("%s has no record of %s, the day of %s.", table.name, run.local_day.date(), run.folder)
            continue
        records = records.assign(estimated=run.at(records, window, box), run=str(run.folder))
        parts.append(_with_features(records, run.quantities(records, refitting.FEATURES)) if refit else records)
    if not parts:
        raise NotEnoughDataError(f"{table.name} has no record on the day of any run; check its dates and --date-order.")
    return pd.concat(parts, ignore_index=True)


def _from_table(table: Table, product: str, estimated: str | None, refit: bool) -> pd.DataFrame:
    records = table.data.assign(station=table.stations())
    if estimated:
        return records.assign(estimated=table.numbers(estimated))
    if product in table and product not in ("et", "le", "rn", "g"):
        raise InputError(f"{product} is an input of {table.name}; give the folders of runs, or --estimated COLUMN.")
    rows = Rows(table, EtSettings())
    check_columns(table, rows)
    records = records.assign(estimated=rows.evaluate([product])[product])
    return _with_features(records, pd.DataFrame(rows.evaluate(refitting.FEATURES))) if refit else records


def _with_features(records: pd.DataFrame, features: pd.DataFrame) -> pd.DataFrame:
    return records.drop(columns=list(features), errors="ignore").join(features)


def _with(records: pd.DataFrame, column: str) -> pd.DataFrame:
    if column not in records:
        raise InputError(f"{column} cannot be summed up by day; say what it is, as in --column le={column}.")
    return records


def _paired(records: pd.DataFrame, table: Table) -> pd.DataFrame:
    pairs = records.dropna(subset=["observed", "estimated"]).reset_index(drop=True)
    unmeasured, unmapped = records["observed"].isna().sum(), records["estimated"].isna().sum()
    gaps = f"of {len(records)} records, {unmeasured} lack a measurement and {unmapped} an estimate"
    if pairs.empty:
        raise NotEnoughDataError(f"{table.name} gives no pair: {gaps}. Check its places, and cloud on the maps.")
    if len(pairs) < len(records):
        log.warning("%s: %s.", table.name, gaps)
    return pairs


def _scores(pairs: pd.DataFrame) -> pd.DataFrame:
    groups = {"all": pairs} | (dict(list(pairs.groupby("station"))) if pairs["station"].nunique() > 1 else {})
    rows = {
        name: asdict(score(observed=rows["observed"], estimated=rows["estimated"])) for name, rows in groups.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("station")


def _refit(pairs: pd.DataFrame, source: str, path: Path) -> np.ndarray:
    """Save the blend fitted on all pairs, and give each pair's ET from a blend that did not see it."""
    features = {name: pairs[name].to_numpy(float) for name in refitting.FEATURES}
    usable = refitting.usable(features, pairs["observed"].to_numpy())
    if usable.sum() < FEWEST_TO_REFIT:
        raise NotEnoughDataError(
            f"--refit needs {FEWEST_TO_REFIT} days on land with a thermal band; there are {usable.sum()}."
        )
    rows, features, prior = pairs[usable], refitting.select(features, usable), Blend.load()
    observed, region = rows["observed"].to_numpy(), refitting.regions(rows["lat"], rows["lon"])
    refitting.fit_blend(features, observed, region, prior).save(path, f"{len(rows)} days of {source}")
    estimates = np.full(len(pairs), np.nan)
    for held, blend in refitting.held_out_blends(features, observed, region, _folds(rows, region), prior):
        estimates[np.flatnonzero(usable)[held]] = refitting.predict(refitting.select(features, held), blend)["et"]
    return estimates


def _folds(pairs: pd.DataFrame, region: np.ndarray) -> np.ndarray:
    """By region if there are several, else by station, else by stretches of time."""
    for labels in (region, pd.factorize(pairs["station"])[0]):
        if labels.max() > 0:
            return labels % FOLDS
    return pairs["time"].argsort().argsort().to_numpy() * FOLDS // len(pairs)
