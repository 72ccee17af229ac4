# The schemes that this notebook's searches found, each with the setting that it was searched for.
# docs/parameters.md says how to renew them.
searches:
- scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 24.0
    floor_level: 4
    top_level: 4
- scheme:
    name: tuned_multicast
    backoff_db: 8.0
    parts: 6
    multicast: true
- overhead_s: 9e-06
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- overhead_s: 9e-06
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 16.0
    floor_level: 3
    top_level: 3
- overhead_s: 9e-06
  scheme:
    name: tuned_multicast
    backoff_db: 8.0
    parts: 6
    multicast: true
- overhead_s: 0.000125
  scheme:
    name: scheduled_unicast
    placement: single_user
    delivery: scheduled
    streams: 6
    backoff_db: 24.0
- overhead_s: 0.000125
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- overhead_s: 0.000125
  scheme:
    name: tuned_multicast
    backoff_db: 8.0
    parts: 12
    multicast: true
- file_mbit: 20.0
  max_subpacketization: 1000
  walks: random
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  scheme:
    name: paced_coded
    placement: uniform
    streams: 5
    top_level: 4
    profiles: 13
    scheduler:
      airtime_s: 0.03
      urgency_db_per_s: 12.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  walks: random
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  scheme:
    name: paced_unicast
    placement: uniform
    delivery: unicast
    streams: 6
    profiles: 1
    scheduler:
      airtime_s: 0.25
      urgency_db_per_s: 12.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 9e-06
  walks: random
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  scheme:
    name: paced_coded
    placement: uniform
    streams: 5
    top_level: 3
    profiles: 10
    scheduler:
      airtime_s: 0.06
      urgency_db_per_s: 12.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 9e-06
  walks: random
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  scheme:
    name: paced_unicast
    placement: uniform
    delivery: unicast
    streams: 6
    profiles: 1
    scheduler:
      airtime_s: 0.12
      urgency_db_per_s: 12.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  walks: random
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  scheme:
    name: paced_coded
    placement: uniform
    streams: 5
    top_level: 2
    profiles: 7
    scheduler:
      airtime_s: 0.06
      urgency_db_per_s: 12.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  overhead_s: 0.000125
  walks: random
  deadline_s: 0.1
  lookahead_s: 1
  kept_files: 4
  scheme:
    name: paced_unicast
    placement: uniform
    delivery: unicast
    streams: 6
    profiles: 1
    scheduler:
      airtime_s: 0.5
      urgency_db_per_s: 12.0
      by_channels: true
