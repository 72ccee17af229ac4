# Parameters of notebooks/fig6_antennas.ipynb. The keys are explained in docs/parameters.md.
users: 36
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
solver: duality
antennas_values: [2, 3, 4, 6, 9, 12, 18]
