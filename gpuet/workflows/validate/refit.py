"""Fitting the ensemble's constants to measured daily ET, and scoring that with whole regions held out."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace

import numpy as np
from scipy.optimize import least_squares, nnls
from scipy.sparse.csgraph import connected_components
from sklearn.metrics.pairwise import haversine_distances

from gpuet.chain import et
from gpuet.chain.blend import Blend
from gpuet.chain.core import Chain
from gpuet.physics.et import ensemble
from gpuet.settings.et import EtSettings
from gpuet_stats.earth import EARTH_RADIUS

# All that the ensemble needs and that its constants do not change.
FEATURES = (
    *("ndvi", "greenness", "litter_index", "heating", "relative_humidity", "equilibrium_fraction", "grass_rn_daily"),
    *("advective_eto", "overpass_eto", "eto", "eto_trust", "land_pt_jpl", "land_basal", "water"),
)
# Of the two-source model: where a fit starts, its limits, and a change that would be worth remark.
SHAPE = {
    "bare_evi": (0.05, -0.2, 0.2, 0.03),
    "full_evi": (0.6, 0.25, 1.0, 0.06),
    "litter_weight": (0.2, 0.0, 1.5, 0.1),
    "drying_rate": (0.1, 0.0, 0.5, 0.02),
    "radiative_share": (1.0, 0.2, 2.0, 0.1),
    "advective_share": (1.0, 0.0, 2.0, 0.15),
}
PRIOR_PULL = 2.0  # mm d-1: a change worth remark must remove as much error as one day that is this far out
EVEN_PULL = 0.05  # mm2 d-2, of the members' weights towards equal ones
REGION_KM = 100.0
INTERVAL = 0.8

Features = Mapping[str, np.ndarray]


def regions(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """A number for each row; places that are linked by steps of under 100 km share one. Degrees."""
    places, rows = np.unique(np.radians(np.c_[lat, lon]), axis=0, return_inverse=True)
    near = EARTH_RADIUS / 1000 * haversine_distances(places) < REGION_KM
    return connected_components(near, directed=False)[1][rows.ravel()]


def usable(features: Features, observed: np.ndarray) -> np.ndarray:
    """The rows of land in which every member runs."""
    return np.isfinite([*features.values(), observed]).all(axis=0) & (features["water"] == 0)


def predict(features: Features, blend: Blend) -> dict[str, np.ndarray]:
    """`et`, `et_two_source` and `et_uncertainty` under some constants."""
    known = Chain(dict(features) | asdict(blend))
    known.update(et.steps(known, EtSettings(), features["eto_trust"]))
    plan = known.plan(["et", "et_two_source", "et_uncertainty"])
    return plan.equation(**plan.inputs)


def fit_blend(features: Features, observed: np.ndarray, region: np.ndarray, prior: Blend | None = None) -> Blend:
    """The two-source constants by least squares, then the members' weights, then the width of the interval.

    With a `prior`, the constants leave it only as far as the measurements justify, and its weights stay.
    """
    # The days of one region are not independent, so a region of many days counts for less than their number.
    importance = 1 / np.sqrt(1 + np.bincount(region)[region] / 100)
    shape = _fit_shape(features, observed, importance, prior)
    blend = replace(prior or Blend(**shape, **dict.fromkeys(_weight_names(), 1.0), spread=1.0), **shape)
    if prior is None:
        members = [predict(features, blend)["et_two_source"], features["land_pt_jpl"], features["land_basal"]]
        weights = _fit_weights(np.transpose(members), observed, importance)
        blend = replace(blend, **dict(zip(_weight_names(), weights, strict=True)))
    estimated = predict(features, blend)["et"]
    errors = np.abs(estimated - observed) / ensemble.uncertainty(estimated, features["eto"], 1.0)
    return replace(blend, spread=float(np.quantile(errors, INTERVAL, weights=importance**2, method="inverted_cdf")))


def held_out_blends(
    features: Features, observed: np.ndarray, region: np.ndarray, folds: np.ndarray, prior: Blend | None = None
) -> Iterator[tuple[np.ndarray, Blend]]:
    """For each fold, its rows and the blend fitted on all the others."""
    for fold in np.unique(folds):
        others = folds != fold
        yield ~others, fit_blend(select(features, others), observed[others], region[others], prior)


def select(features: Features, rows: np.ndarray) -> dict[str, np.ndarray]:
    return {name: values[rows] for name, values in features.items()}


def _weight_names() -> list[str]:
    return [f"weight_{member}" for member in et.BLENDED]


def _fit_shape(
    features: Features, observed: np.ndarray, importance: np.ndarray, prior: Blend | None
) -> dict[str, float]:
    start, lowest, highest, notable = np.transpose(list(SHAPE.values()))
    if prior:
        start = np.clip([getattr(prior, name) for name in SHAPE], lowest, highest)
    plan = Chain(et.MEMBERS | dict(features) | dict(zip(SHAPE, start, strict=True))).plan(["land_two_source"])

    def errors(constants: np.ndarray) -> np.ndarray:
        estimated = plan.equation(**plan.inputs | dict(zip(SHAPE, constants, strict=True)))["land_two_source"]
        pull = PRIOR_PULL * (constants - start) / notable if prior else []
        return np.r_[(estimated - observed) * importance, pull]

    return dict(
        zip(SHAPE, least_squares(errors, start, bounds=(lowest, highest), x_scale=notable).x.tolist(), strict=True)
    )


def _fit_weights(members: np.ndarray, observed: np.ndarray, importance: np.ndarray) -> list[float]:
    """Non-negative, summing to 1. The two-source member has seen these towers, so the others get a pull in."""
    count = members.shape[1]
    pull = np.sqrt(EVEN_PULL * np.sum(importance**2))
    design = np.vstack([members * importance[:, None], pull * np.eye(count)])
    weights = nnls(design, np.r_[observed * importance, np.full(count, pull / count)])[0]
    return (weights / weights.sum()).tolist()
