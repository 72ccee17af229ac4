# Parameters of notebooks/real_radio.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 100
rooms: 25
seed: 0
file_mbit: 20
max_subpacketization: 1000
overhead_s: 125 us
receive_antennas: 2
schemes: [multi_user_coded, scheduled_unicast, tuned_coded]
# For each radio, in seconds: the coherence time, the airtime of sounding one antenna, and the sounding intervals to try.
# The first radio also gets the comparison of receivers, and the walks.
radios:
  3.5 GHz: {coherence_s: 0.036, pilot_s: 4.5e-6, sounding_s: [0.0006, 0.00125, 0.0025, 0.005, 0.01]}
  28 GHz: {coherence_s: 0.0045, pilot_s: 1.1e-6, sounding_s: [0.000125, 0.00025, 0.0005, 0.001]}
receive_antenna_counts: [1, 2, 4]
edge_snr_db_values: [5, 20]
walks: {speed_m_s: 1, seconds: 8}
warm_up_s: 3
lookahead_s: 1
kept_files: 4
deadline_s: 0.1
stall_s: 0.5
walk_rooms: 10
users_values: [100, 130, 160, 190]
# Each paced scheme's best sounding interval on the first radio, from make bench NAME=real_capacities.
paced_sounding_s: {paced_coded: 0.0025, paced_unicast: 0.0016}
search_afresh: false  # true repeats the searches in real_radio_searches.yaml
