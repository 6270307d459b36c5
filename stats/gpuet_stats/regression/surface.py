"""One fitted surface, a regression plus its residual field, and the choices that lead to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gpuet_stats.fao56 import STANDARD_LAPSE_RATE
from gpuet_stats.regression.interpolation import INTERPOLATORS, Interpolator, Network
from gpuet_stats.regression.residuals import Residuals
from gpuet_stats.regression.subsets import Selection, Subset, select, with_intercept

FEWEST_STATIONS = 8  # with fewer, a fitted lapse rate or covariance is mostly noise
SPARE_STATIONS = 4  # beyond one per predictor: the intercept, the station left out, and two for the error

# Between near-equal methods cross-validation picks by chance, which costs accuracy. Another method therefore
# replaces kriging only if its mean square error is this share of kriging's, or less.
_CLEARLY_BETTER = 0.8


@dataclass(frozen=True)
class Surface:
    """value = intercept + Σ slope * predictor + residual field.

    elevation: the predictor that is height in metres, if any
    limits: the lowest and highest value of each predictor at the stations
    """

    intercept: float
    slopes: dict[str, float]
    residuals: Residuals = field(default_factory=Residuals)
    elevation: str | None = None
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def inputs(self) -> list[str]:
        """The predictors that a prediction needs."""
        height = [self.elevation] if self.elevation and self.residuals.depends_on_height else []
        return list(dict.fromkeys([*self.slopes, *height]))

    def at(self, predictors: Mapping[str, NDArray], positions: NDArray) -> NDArray:
        heights = predictors.get(self.elevation or "", np.zeros(len(positions)))
        regression = self.intercept + sum(slope * predictors[name] for name, slope in self.slopes.items())
        return regression + self.residuals.at(positions, heights)


@dataclass(frozen=True)
class Sample:
    """The stations of one time step, with no gaps. Positions are all 0 where the table gives none."""

    names: NDArray
    values: NDArray
    predictors: pd.DataFrame
    positions: NDArray
    elevation: str | None

    def __len__(self) -> int:
        return len(self.values)

    def rows(self, kept: NDArray) -> "Sample":
        predictors = self.predictors.iloc[kept]
        return Sample(self.names[kept], self.values[kept], predictors, self.positions[kept], self.elevation)

    def columns(self) -> dict[str, NDArray]:
        return {name: self.predictors[name].to_numpy() for name in self.predictors}


@dataclass(frozen=True)
class Recipe:
    """How to fit.

    lapse_rate: K m-1, for too few stations to fit one; None for a target that has none
    fixed_lapse: impose it even where there are stations enough
    screened: leave out readings that no weather explains, which can be told only of a temperature
    diagnostics: also make the table of coefficients, and the 60/40 split with `seed`
    """

    residuals: str = "auto"
    significance: float = 0.05
    lapse_rate: float | None = STANDARD_LAPSE_RATE
    fixed_lapse: bool = False
    screened: bool = False
    diagnostics: bool = True
    seed: int = 0


class Fitter:
    """Makes every choice for a sample: with all its stations, and again without each of them."""

    def __init__(self, sample: Sample, recipe: Recipe) -> None:
        self.sample, self.recipe = sample, recipe
        self.notes: list[str] = []
        few = len(sample) < FEWEST_STATIONS
        heights = sample.predictors[sample.elevation].to_numpy() if sample.elevation else None
        self.imposed_lapse = recipe.lapse_rate if heights is not None and (few or recipe.fixed_lapse) else None
        self.values = sample.values
        candidates = list(sample.predictors)
        if heights is not None and self.imposed_lapse is not None:
            self.values = sample.values + self.imposed_lapse * heights
            candidates = [] if few else [name for name in candidates if name != sample.elevation]
        self.candidates = self._usable(candidates)
        self._raw = sample.predictors[self.candidates].to_numpy(float)
        self._standard = (self._raw - self._raw.mean(axis=0)) / self._raw.std(axis=0)
        self._anomaly = self.values - self.values.mean()
        self._network = Network(sample.positions, heights)
        self._fitted = cache(self._fit)
        self.methods = self._methods(few)
        self.selection: Selection = select(self._standard, self._anomaly, recipe.significance)

    def surface(self) -> Surface:
        subset = self.selection.chosen
        fitted = self._best(subset, None)
        raw = self._raw[:, subset]
        rates = fitted.coefficients[1:] / raw.std(axis=0)
        intercept = self.values.mean() + fitted.coefficients[0] - rates @ raw.mean(axis=0)
        slopes = {self.candidates[index]: float(rate) for index, rate in zip(subset, rates, strict=True)}
        if self.imposed_lapse is not None and self.sample.elevation:
            slopes[self.sample.elevation] = -self.imposed_lapse
        limits = {name: (float(column.min()), float(column.max())) for name, column in self.sample.columns().items()}
        return Surface(float(intercept), slopes, fitted.residuals, self.sample.elevation, limits)

    def left_out_predictions(self) -> NDArray:
        """Each station as predicted with the subset, covariance and method all chosen without it."""
        if len(self.sample) < 2:
            return np.full(len(self.sample), np.nan)
        errors = [self._best(subset, row).errors[row] for row, subset in enumerate(self.selection.chosen_without)]
        return self.sample.values - np.array(errors)

    def method_errors(self) -> dict[str, float]:
        """The cross-validated RMSE on which the choice of method rests."""
        return {method: self._fitted(method, self.selection.chosen).merit() ** 0.5 for method in self.methods}

    def _best(self, subset: Subset, without: int | None) -> Interpolator:
        def handicapped(method: str) -> float:
            return self._fitted(method, subset).merit(without) * (_CLEARLY_BETTER if method == "kriging" else 1)

        return self._fitted(self.methods[0] if len(self.methods) == 1 else min(self.methods, key=handicapped), subset)

    def _fit(self, method: str, subset: Subset) -> Interpolator:
        return INTERPOLATORS[method](with_intercept(self._standard[:, subset]), self._anomaly, self._network)

    def _methods(self, few: bool) -> list[str]:
        wanted = self.recipe.residuals
        places = len(np.unique(self.sample.positions))
        if wanted == "none" or places < 2:
            return ["none"]
        if places < FEWEST_STATIONS or few:
            if wanted in ("kriging", "spline"):
                self.notes.append(f"{wanted} needs {FEWEST_STATIONS} stations, so the residuals are spread by IDW")
            return ["idw"]
        return list(INTERPOLATORS) if wanted == "auto" else [wanted]

    def _usable(self, candidates: list[str]) -> list[str]:
        """Those that vary, are no combination of earlier ones, and that the number of stations can bear."""
        room = len(self.sample) - SPARE_STATIONS - (2 if self.recipe.residuals == "spline" else 0)
        usable: list[str] = []
        for name in candidates:
            column = self.sample.predictors[name].to_numpy(float)
            if len(usable) >= room:
                self.notes.append(f"{name} is left out: too few stations for so many predictors")
            elif np.ptp(column) == 0:
                self.notes.append(f"{name} is left out: it is the same at every station")
            elif unexplained_share(column, self.sample.predictors[usable].to_numpy(float)) < 1e-9:
                self.notes.append(f"{name} is left out: it is collinear with {', '.join(usable)}")
            else:
                usable.append(name)
        return usable


def unexplained_share(column: NDArray, others: NDArray) -> float:
    """1 - R² of a predictor on the others, which is one over its variance inflation factor."""
    design = with_intercept((others - others.mean(axis=0)) / others.std(axis=0))
    anomaly = column - column.mean()
    return float(np.var(anomaly - design @ np.linalg.lstsq(design, anomaly, rcond=None)[0]) / anomaly.var())
