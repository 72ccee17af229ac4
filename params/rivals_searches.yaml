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
- max_subpacketization: 30
  scheme:
    name: tuned_coded
    streams: 4
    backoff_db: 24.0
    floor_level: 1
    top_level: 1
- max_subpacketization: 100
  scheme:
    name: tuned_coded
    streams: 3
    backoff_db: 24.0
    floor_level: 2
    top_level: 2
- max_subpacketization: 1000
  scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 16.0
    floor_level: 3
    top_level: 3
