# Parameters of notebooks/overheads.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
overhead_s_values: [0, 9 us, 125 us]
schemes: [multi_user_coded, scheduled_unicast, tuned_coded, tuned_multicast]
# The Scenario fields in which the walks differ from the drops.
walk_fields: {file_mbit: 20, rooms: 10, max_subpacketization: 1000}
walks: {speed_m_s: 1, seconds: 8}
warm_up_s: 3
lookahead_s: 1
kept_files: 4
deadline_s: 0.1
step: 10
# For each carrier in GHz: one user's pilots as a share of the air, and the seconds from them to the data.
bands:
  3.5: [0.0005, 0.0025]
  28: [0.0025, 0.001]
search_afresh: false  # true repeats the searches in overheads_searches.yaml
