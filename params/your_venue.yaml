# Parameters of notebooks/your_venue.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
drops: 500
seed: 0
deadline_s: 1.0
# Without a radio_map, the notebook uses a synthetic building. The path is relative to this file.
# radio_map:
#   path: survey.csv
#   quantity: rssi_dbm
#   noise_dbm: -90
