# Parameters of notebooks/rivals.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
max_subpacketization: 10000
linear_limits: [30, 100, 1000]
multicast_parts: [18, 12, 9, 4]
multicast_levels: [8]
sweep_snr_db: [-10, 5, 20]
antennas_values: [2, 6, 12]
csi_error_values: [0, 0.05, 0.2]
retune: false
search_afresh: false  # true repeats the searches in rivals_searches.yaml
