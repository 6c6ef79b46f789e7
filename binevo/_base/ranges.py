"""The range of births that the stellar fits cover, as the C library enforces it."""

LIGHTEST, HEAVIEST = 0.08, 150.0  # Msun
LEAST_Z, MOST_Z = 1e-4, 0.03
SOLAR_Z = 0.02  # of the fits, and the default
