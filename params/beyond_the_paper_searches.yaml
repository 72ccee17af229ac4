# The schemes that this notebook's searches found, each with the setting that it was searched for.
# docs/parameters.md says how to renew them.
searches:
- scheme:
    name: tuned_coded
    streams: 2
    backoff_db: 24.0
    floor_level: 4
    top_level: 4
- scheme:
    name: tuned_unicast
    placement: single_user
    delivery: unicast
    streams: 5
    backoff_db: 24.0
- scheme:
    name: tuned_uniform
    placement: uniform
    streams: 3
