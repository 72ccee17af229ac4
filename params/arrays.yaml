# Parameters of notebooks/arrays.ipynb. The keys are explained in docs/parameters.md.
antennas: 2
cache_fraction: 0.25
users_values: [8, 16, 24, 32, 40, 48, 56, 64]
