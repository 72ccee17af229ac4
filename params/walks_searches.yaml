# The schemes that this notebook's searches found, each with the setting that it was searched for.
# docs/parameters.md says how to renew them.
searches:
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
  scheme:
    name: paced_unicast
    placement: single_user
    delivery: unicast
    streams: 4
    backoff_db: 12.0
    profiles: 1
    scheduler:
      airtime_s: 0.5
      urgency_db_per_s: 12.0
      by_channels: true
- file_mbit: 20.0
  max_subpacketization: 1000
  walks: random
  deadline_s: 0.1
  scheme:
    name: paced_coded
    streams: 4
    backoff_db: 12.0
    floor_level: 3
    top_level: 3
    profiles: 13
    scheduler:
      airtime_s: 0.25
      urgency_db_per_s: 12.0
      by_channels: true
