# Parameters of notebooks/crowds.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
hot_spots: [[7, 7], [22, 10], [15, 24]]
radius_m: 2.5
background: 0.05
backgrounds: [1, 0.6, 0.3, 0.15, 0.05]
forecast_errors_m: [0, 1.5, 3, 4.5, 6]
search_afresh: false  # true repeats the searches in crowds_searches.yaml
