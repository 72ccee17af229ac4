# Parameters of notebooks/fig4_shadowing.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
solver: duality
shadowing_db_values: [0, 2, 4, 6, 8, 10, 12]
