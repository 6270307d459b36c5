"""The Earth as a sphere, for distances that need no map projection."""

import math

EARTH_RADIUS = 6_371_000.0  # m
METRES_PER_DEGREE = math.radians(EARTH_RADIUS)
KM_PER_DEGREE = METRES_PER_DEGREE / 1000
