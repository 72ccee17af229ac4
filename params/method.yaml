# Parameters of notebooks/method.ipynb. The keys are explained in docs/parameters.md.
users: 18
antennas: 3
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
seed: 0
