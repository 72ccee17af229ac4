# The schemes that this notebook's searches found, each with the setting that it was searched for.
# docs/parameters.md says how to renew them.
searches:
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0006
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.00125
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.005
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.01
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0006
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.00125
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.005
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.01
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.000125
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.00025
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.0005
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.001
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.000125
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.00025
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.0005
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.001
  pilot_s: 1.1e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  pilot_s: 4.5e-06
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.00125
  pilot_s: 4.5e-06
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 36.0
- file_mbit: 20.0
  max_subpacketization: 1000
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 16.0
    floor_level: 3
    top_level: 3
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 36.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  pilot_s: 4.5e-06
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 36.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  pilot_s: 1.1e-06
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.00025
  pilot_s: 1.1e-06
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 36.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  pilot_s: 1.1e-06
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.0045
  sounding_s: 0.0005
  pilot_s: 1.1e-06
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.00125
  pilot_s: 4.5e-06
  receive_antennas: 4
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 4
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.00125
  pilot_s: 4.5e-06
  receive_antennas: 2
  receiver: mmse
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 16.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.00125
  pilot_s: 4.5e-06
  receive_antennas: 4
  receiver: mmse
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 8.0
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 2
  receiver: mmse
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 4
  receiver: mmse
  scheme:
    name: tuned_coded
    streams: 6
    backoff_db: 16.0
    floor_level: 1
    top_level: 1
- edge_snr_db: 20.0
  file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 5
    backoff_db: 16.0
    floor_level: 2
    top_level: 2
- edge_snr_db: 20.0
  file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 4
  scheme:
    name: tuned_coded
    streams: 5
    backoff_db: 8.0
    floor_level: 2
    top_level: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 36.0
    floor_level: 3
    top_level: 3
    layers: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  receive_antennas: 4
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 16.0
    floor_level: 3
    top_level: 3
    layers: 2
- edge_snr_db: 20.0
  file_mbit: 20.0
  max_subpacketization: 1000
  receive_antennas: 2
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 16.0
    floor_level: 3
    top_level: 3
    layers: 2
- edge_snr_db: 20.0
  file_mbit: 20.0
  max_subpacketization: 1000
  receive_antennas: 4
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 16.0
    floor_level: 3
    top_level: 3
    layers: 2
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0025
  pilot_s: 4.5e-06
  receive_antennas: 2
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  walks: random
  scheme:
    name: paced_coded
    placement: uniform
    streams: 4
    top_level: 2
    profiles: 7
    scheduler:
      airtime_s: 0.06
      urgency_db_per_s: 3.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  coherence_s: 0.036
  sounding_s: 0.0016
  pilot_s: 4.5e-06
  receive_antennas: 2
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  walks: random
  scheme:
    name: paced_unicast
    placement: uniform
    delivery: unicast
    streams: 5
    profiles: 1
    scheduler:
      airtime_s: 0.5
      urgency_db_per_s: 12.0
      by_channels: true
