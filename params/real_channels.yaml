# Parameters of notebooks/real_channels.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
rician_k_db_values: [-10, 0, 10, 20]
csi_error_values: [0, 0.01, 0.05, 0.1, 0.2]
layouts: [[[15, 15]], [[7.5, 15], [22.5, 15]], [[7.5, 7.5], [22.5, 7.5], [15, 22.5]]]
traced_antennas: 8
