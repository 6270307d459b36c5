"""Every back end against NumPy in double precision."""

import numpy as np
import pytest

from gpuet.engine import choose_backend
from gpuet.engine.ramps import Ramps

SPECIAL = [np.nan, np.inf, -np.inf, 0.0, 1.0, -1.0, 2.0, 0.5]
LIMIT = 2.5


def functions(x, y):
    return {
        "exp": np.exp(x),
        "log": np.log(x),
        "log10": np.log10(x),
        "sqrt": np.sqrt(x),
        "divide": x / y,
        "minimum": np.minimum(x, y),
        "maximum": np.maximum(x, y),
        "minimum of a literal": np.minimum(1.5, x),
        "maximum of a literal": np.maximum(x, -1),
        "clip": np.clip(x, -1, 2),
        "cube": x**3,
        "inverse square": x**-2,
        "root": np.abs(x) ** 0.25,
        "power of a literal": np.abs(x) ** 1.7,
        "floor": np.floor(x),
        "ceil": np.ceil(x),
        "sign": np.sign(x),
        "tanh": np.tanh(x),
        "arctan": np.arctan(x),
        "arcsin": np.arcsin(x / 64),
        "arccos": np.arccos(x / 64),
        "sin": np.sin(x),
        "cos": np.cos(x),
        "logic": np.where(~((x > 0) & (y <= 1)) | np.isnan(y), x, -x),
        "finite": np.isfinite(x),
        "compared": 1.0 * (x < y) + 2 * (x <= y) + 4 * (x > y) + 8 * (x >= y) + 16 * (x == y) + 32 * (x != y),
        "counted": (x > 0) * 2.0 + np.where(y > 0, True, False),
    }


def finite_functions(x, y):
    return {
        "power": x ** np.floor(y / 16),
        "fractional power": x ** (y / 16),
        "arctan2": np.arctan2(y, x),
        "hypot": np.hypot(x, y),
        "remainder": x % 4,
        "tan": np.tan(x / 64),
        "degrees": np.degrees(x) - np.radians(y),
    }


def scaled(counts, gain, wanted):
    return {"value": counts * gain, "code": np.where(wanted & (counts > 100), 256, 3), "gain": gain}


def add(a, b):
    return a + b


def softened(value):
    if value > LIMIT:
        return np.sqrt(value)
    return value


def row_means(row, values, means, width):
    total = 0.0
    count = 0
    for col in range(width):
        if np.isnan(values[row, col]):
            continue
        total += softened(abs(values[row, col]))
        count += 1
    means[row] = total / count + row / width


@pytest.mark.parametrize(("equation", "special"), [(functions, SPECIAL), (finite_functions, [np.nan, 0.0, 16.0, -2.0])])
def test_functions_match_numpy_with_nan_and_infinity(backend_name, equation, special):
    random = np.random.default_rng(1).uniform(-60, 60, (2, 5000))
    x, y = np.hstack([random, np.reshape(np.meshgrid(special, special), (2, -1))]).astype(np.float32)
    results = choose_backend(backend_name).map(equation, {"x": x, "y": y})
    with np.errstate(all="ignore"):
        expected = equation(x.astype(float), y.astype(float))
    for name, values in expected.items():
        assert results[name].dtype == (bool if name == "finite" else np.float32)
        np.testing.assert_allclose(results[name], values, rtol=5e-6, atol=5e-7, err_msg=name)


def test_exp_and_log_hold_over_the_range_of_float32():
    backend = choose_backend("cpu")
    x = np.geomspace(1e-37, 1e38, 10_000).astype(np.float32)
    powers = np.linspace(-87, 88.7, 10_000).astype(np.float32)
    results = backend.map(lambda x, powers: {"log": np.log(x), "exp": np.exp(powers)}, {"x": x, "powers": powers})
    np.testing.assert_allclose(results["log"], np.log(x.astype(float)), rtol=3e-7)
    np.testing.assert_allclose(results["exp"], np.exp(powers.astype(float)), rtol=3e-7)


def test_ramps_count_as_the_pixels_that_they_stand_for(backend_name):
    rows, cols = np.indices((71, 2100), np.float32)  # shared among threads in the middle of a row
    lines = np.float32([cols[0], 3 * cols[0], 3 * cols[0] + 8])
    ramps = Ramps(lines, np.stack([rows[:, 0] >= 32, rows[:, 0] % 32 / 32], axis=1))
    expected = np.where(rows < 32, cols + rows * cols / 16, 3 * cols + rows % 32 / 4) + rows
    for threads in (1, 3):
        assert (choose_backend(backend_name, threads=threads).map(add, {"a": ramps, "b": rows}) == expected).all()


def test_counts_constants_and_whole_number_results(backend_name):
    counts = np.array([[0, 101, 65535], [7, 100, 300]], np.uint16)
    backend = choose_backend(backend_name)
    for gain in (0.5, 3.0):
        results = backend.map(scaled, {"counts": counts, "gain": gain, "wanted": True}, {"code": "uint16"})
        assert results["value"].tolist() == (counts * gain).tolist()
        assert results["code"].dtype == np.uint16
        assert results["code"].tolist() == [[3, 256, 256], [3, 3, 256]]
        assert (results["gain"] == gain).all()


@pytest.mark.parametrize("kind", ["uint8", "int16", "uint16"])
def test_whole_numbers_keep_their_sign_and_range_both_ways(backend_name, kind):
    counts = np.arange(np.iinfo(kind).min, np.iinfo(kind).max + 1).astype(kind)
    results = choose_backend(backend_name).map(lambda a: {"float": a, "whole": a}, {"a": counts}, {"whole": kind})
    assert results["float"].tolist() == results["whole"].tolist() == counts.tolist()


def test_arrays_are_broadcast_whatever_their_type_and_order(backend_name):
    a, b = np.arange(12.0).reshape(4, 3).T, np.array([[10], [20], [30]])
    assert choose_backend(backend_name).map(add, {"a": a, "b": b}).tolist() == (a + b).tolist()


def test_no_pixels_give_no_pixels(backend_name):
    assert choose_backend(backend_name).map(add, {"a": np.empty(0), "b": np.empty(0)}).shape == (0,)


def test_a_pixel_does_not_depend_on_its_place_or_the_threads():
    x, y = np.random.default_rng(2).uniform(-60, 60, (2, 300_001)).astype(np.float32)
    whole = choose_backend("cpu", threads=3).map(functions, {"x": x, "y": y})
    few = choose_backend("cpu", threads=1).map(functions, {"x": x[1001:1004], "y": y[1001:1004]})
    for name in whole:
        np.testing.assert_array_equal(few[name], whole[name][1001:1004], err_msg=name)
    np.testing.assert_array_equal(whole["floor"], np.floor(x))


def test_loop_matches_the_array_calculation(backend_name):
    values = np.random.default_rng(3).normal(0, 3, (300, 7)).astype(np.float32)
    values[::5, 2] = np.nan
    means = np.zeros(300, np.float32)
    choose_backend(backend_name, threads=2).loop(row_means, 300, values, means, 7, out=[means])
    size = np.abs(values)
    expected = np.nanmean(np.where(size > LIMIT, np.sqrt(size), size), axis=1) + np.arange(300) / 7
    np.testing.assert_allclose(means, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("equation", "complaint"),
    [
        (lambda x: x if x > 0 else -x, "cannot branch"),
        (lambda x: np.sum(x), "np.sum"),
        (lambda x: x + np.arange(3), "as an argument"),
    ],
)
def test_what_cannot_be_traced_is_named(equation, complaint):
    with pytest.raises(TypeError, match=complaint):
        choose_backend("cpu").map(equation, {"x": np.ones(3)})
