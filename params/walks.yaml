# Parameters of notebooks/walks.ipynb. The keys are explained in docs/parameters.md.
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
rooms: 25
seed: 0
file_mbit: 20
deadline_s: 0.1
walks: {speed_m_s: 1, seconds: 20}  # or a tracking log, relative to this file: {path: log.csv, fps: 25}
lookahead_s: 1
kept_files: 4
users_values: [20, 40, 60, 80]
users_in_picture: 48
step: 12
schemes:
  - single_user_unicast
  - multi_user_coded
  - uniform_coded
  - {name: "Scheduled, 24 dB", placement: single_user, delivery: scheduled, backoff_db: 24}
