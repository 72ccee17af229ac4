# Parameters of notebooks/walks.ipynb. The keys are explained in docs/parameters.md.
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
rooms: 25
seed: 0
file_mbit: 20
max_subpacketization: 1000
deadline_s: 0.1
walks: {speed_m_s: 1, seconds: 20}  # or a tracking log, relative to this file: {path: log.csv, fps: 25}
warm_up_s: 3
lookahead_s: 1
kept_files: 4
users_values: [40, 80, 120, 160, 220, 280]
users_in_picture: 48
step: 10
schemes:
  - multi_user_coded
  - {name: "Scheduled, 24 dB", placement: single_user, delivery: scheduled, backoff_db: 24}
paced_schemes: [paced_unicast, paced_coded]
paced_rooms: 10
paced_seconds: 8
users_for_ideas: [120, 180]
search_afresh: false  # true repeats the searches in walks_searches.yaml
