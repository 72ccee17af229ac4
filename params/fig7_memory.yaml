# Parameters of notebooks/fig7_memory.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
solver: duality
cache_fraction_values: [0.05, 0.1, 0.2, 0.33, 0.5, 0.67, 0.8]
