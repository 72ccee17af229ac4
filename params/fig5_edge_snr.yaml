# Parameters of notebooks/fig5_edge_snr.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
drops: 500
rooms: 25
seed: 0
solver: duality
edge_snr_db_values: [-15, -10, -5, 0, 5, 10, 15, 20, 25, 30]
