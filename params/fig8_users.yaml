# Parameters of notebooks/fig8_users.ipynb. The keys are explained in docs/parameters.md.
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
solver: duality
users_values: [12, 24, 36, 48, 60, 72]
