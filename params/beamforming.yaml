# Parameters of notebooks/beamforming.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 6
seed: 0
sweep_snr_db: [-10, 0, 10, 20, 30, 40]
sweep_drops: 500
