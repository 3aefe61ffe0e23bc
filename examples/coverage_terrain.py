"""Writes a made-up island as a GeoTIFF, to try `geobits coverage` without real terrain.

python examples/coverage_terrain.py island.tif
"""

import sys

import numpy as np
import rasterio

NORTH, WEST, POSTS, SPACING = 31.0, -61.0, 481, 1 / 240
# Latitude, longitude, height in metres, and radius in degrees.
HILLS = [(30.0, -60.0, 500, 0.35), (30.2, -60.15, 900, 0.09), (29.85, -59.7, 650, 0.12)]

latitudes = NORTH - SPACING * np.arange(POSTS)[:, None]
longitudes = WEST + SPACING * np.arange(POSTS)
metres = sum(
    height * np.exp(-((latitudes - latitude) ** 2 + (longitudes - longitude) ** 2) / radius**2)
    for latitude, longitude, height, radius in HILLS
)
corner = rasterio.Affine(SPACING, 0, WEST - SPACING / 2, 0, -SPACING, NORTH + SPACING / 2)
with rasterio.open(
    sys.argv[1], "w", "GTiff", POSTS, POSTS, 1, "EPSG:4326", corner, "int16"
) as file:
    file.write(np.maximum(metres - 50, 0).round().astype("int16"), 1)
