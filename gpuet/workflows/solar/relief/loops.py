"""The parts of terrain shading that look beyond one pixel, as loop bodies for the engine.

They work in the space of the grid, in rises per column and per row, so that they hold in any projection.
A horizon is stored in a byte as its steepness, 255 rise / (1 + rise), which is finest where the sun is low.
"""

import numpy as np

from gpuet.physics.types import Array
from gpuet_stats.earth import EARTH_RADIUS

STEEPEST = 255

# The fields of the table of the sun's path that `sum_over_day` reads
UP, PER_COLUMN, PER_ROW, STEEPNESS, FIRST, SECOND, BLEND, DIRECT_LOW, DIRECT_GAIN, DIFFUSE = range(10)


def _difference(before: Array, middle: Array, after: Array) -> Array:
    """Change per pixel, one-sided beside a void or an edge, and 0 with no neighbour at all."""
    change = (after - before) * np.float32(0.5)
    change = change if change == change else after - middle
    change = change if change == change else middle - before
    return change if change == change else np.float32(0)


def _or_else(value: Array, substitute: Array) -> Array:
    return value if value == value else substitute


def _steepness(rise: Array, distance: Array) -> Array:
    return np.uint8(np.int32(np.float32(STEEPEST) * rise / (rise + distance) + np.float32(0.5)))


def horn_gradient(
    row: int, above: Array, level: Array, below: Array, step: int, per_col: Array, per_row: Array
) -> None:
    """Rise per column and per row at every `step`-th pixel of a row, by the stencil of Horn (1981).

    `level` holds rows of heights with one more pixel at each end, `above` and `below` the rows next to them.
    """
    for col in range(np.int32(per_col.shape[1])):
        left = col * step
        middle = level[row, left + 1]
        across = _difference(level[row, left], middle, level[row, left + 2])
        down = _difference(above[row, left + 1], middle, below[row, left + 1])
        top_left, top_right = above[row, left], above[row, left + 2]
        bottom_left, bottom_right = below[row, left], below[row, left + 2]
        corners_across = (top_right - top_left + bottom_right - bottom_left) * np.float32(0.25)
        corners_down = (bottom_left - top_left + bottom_right - top_right) * np.float32(0.25)
        half = np.float32(0.5) if middle == middle else np.float32(0)
        per_col[row, col] = half * (across + _or_else(corners_across, across))
        per_row[row, col] = half * (down + _or_else(corners_down, down))


def sweep_horizons(
    worker: int,
    heights: Array,
    origin: int,
    along: int,
    across: int,
    length: int,
    width: int,
    shear: float,
    step_length: float,
    lines: int,
    lines_each: int,
    slopes: Array,
    peak_step: Array,
    peak_height: Array,
    ground: Array,
    line_height: Array,
    line_rise: Array,
    horizons: Array,
) -> None:
    """Horizons towards the start of `lines_each` parallel lines, in constant time per pixel.

    The horizon of a point lies on the upper convex hull of the profile behind it (Dozier et al. 1981). For each of
    `slopes`, a line keeps the one point of that hull whose shadow reaches it, and the horizon is the steepest of
    those. So it is exact whether a horizon exceeds one of the slopes, and between two it can only be too low.
    Unlike a whole hull this needs no branch, so the lines advance together in vector instructions.

    A line moves `along` in the flat array at each of `length` steps, and `shear` (0 to 1) of `across`; its heights
    are interpolated between two pixels, and its result goes to the nearer. Heights drop with the square of the
    distance, for the curvature of the Earth. Voids cast no shadow. `peak_height` must start far below the ground.
    """
    drop = np.float32(0.5 / EARTH_RADIUS)
    row = max(worker, 0)  # each such `max` shows the compiler that no index wraps round, so that it vectorises
    for step in range(length):
        here = np.float32(step)
        shift = int(here * shear + np.float32(0.5))
        aside = here * shear - np.float32(shift)
        place = worker * lines_each - (lines - width - shift)  # of the worker's first line, across the grid
        first = max(-place, 0)
        count = min(lines_each, width - place) - first
        if count <= 0:
            continue
        pixel = origin + step * along + (place + first) * across
        for lane in range(count):
            ground[row, lane + 1] = heights[pixel + lane * across]
        ground[row, 0] = heights[pixel - across] if place > 0 else heights[pixel]
        ground[row, count + 1] = heights[pixel + (count if place + first + count < width else count - 1) * across]
        beside = 2 if aside > 0 else 0
        for lane in range(count):
            own = ground[row, lane + 1]
            line_height[row, lane] = _or_else(own + abs(aside) * (ground[row, lane + beside] - own), own)
            line_rise[row, lane] = 0
        for level in range(np.int32(slopes.shape[0])):
            slope = slopes[level]
            for lane in range(count):
                line, height = first + lane, line_height[row, lane]
                peak, passed = peak_height[row, level, line], peak_step[row, level, line]
                distance = (here - passed) * step_length
                rise = (peak - height) / distance - drop * distance
                line_rise[row, lane] = max(line_rise[row, lane], _or_else(rise, np.float32(0)))
                peak_height[row, level, line] = height if rise <= slope else peak
                peak_step[row, level, line] = here if rise <= slope else passed
        for lane in range(count):
            line_rise[row, lane] = _steepness(line_rise[row, lane], np.float32(1))
        for lane in range(count):
            horizons[pixel + lane * across] = np.uint8(np.int32(line_rise[row, lane]))


def raise_to_neighbours(row: int, heights: Array, moves: Array, distances: Array, horizons: Array) -> None:
    """Raise the horizons of a row to the pixels that lie `moves` (down, right) and `distances` (m) from each."""
    for neighbour in range(np.int32(moves.shape[0])):
        other_row, right, distance = row + moves[neighbour, 0], moves[neighbour, 1], distances[neighbour]
        if other_row < 0 or other_row >= heights.shape[0]:
            continue
        first, first_other = max(-right, 0), max(right, 0)
        for col in range(np.int32(heights.shape[1]) - abs(right)):
            rise = heights[other_row, first_other + col] - heights[row, first + col]
            steepness = _steepness(rise if rise > 0 else np.float32(0), distance)
            horizons[row, first + col] = max(horizons[row, first + col], steepness)


def sum_over_day(
    index: int,
    path: Array,
    row_node: Array,
    segment_node: Array,
    segment_edges: Array,
    horizons: Array,
    horizon_row: Array,
    per_col: Array,
    per_row: Array,
    heights: Array,
    direct: Array,
    sunlit: Array,
) -> None:
    """Add up, for one segment of a row, the weights of the time steps at which the sun reaches each pixel.

    `path[node row, node column, time step]` gives the sun and those weights. `direct` also counts the angle of
    incidence, but for the factor cos β; its weight changes linearly with height.
    """
    row = index // segment_node.shape[0]
    segment = index % segment_node.shape[0]
    node_row, node_col, coarse_row = row_node[row], segment_node[segment], horizon_row[row]
    start = max(segment_edges[segment], 0)  # shows the compiler that no index wraps round, so that it vectorises
    for time in range(np.int32(path.shape[2])):
        up = path[node_row, node_col, time, UP]
        if up <= 0:
            continue
        sun_col, sun_row = path[node_row, node_col, time, PER_COLUMN], path[node_row, node_col, time, PER_ROW]
        first, second = (
            np.int32(path[node_row, node_col, time, FIRST]),
            np.int32(path[node_row, node_col, time, SECOND]),
        )
        steepness, blend = path[node_row, node_col, time, STEEPNESS], path[node_row, node_col, time, BLEND]
        low, gain = path[node_row, node_col, time, DIRECT_LOW], path[node_row, node_col, time, DIRECT_GAIN]
        diffuse = path[node_row, node_col, time, DIFFUSE]
        for offset in range(segment_edges[segment + 1] - start):
            col = start + offset
            horizon = np.float32(horizons[first, coarse_row, col])
            horizon += blend * (np.float32(horizons[second, coarse_row, col]) - horizon)
            facing = up - per_col[row, col] * sun_col - per_row[row, col] * sun_row
            lit = np.float32(1) if min(facing, steepness - horizon) > 0 else np.float32(0)
            direct[row, col] += lit * facing * (low + gain * heights[row, col])
            sunlit[row, col] += lit * diffuse
