# Parameters of notebooks/beyond_the_paper.ipynb. The keys are explained in docs/parameters.md.
users: 36
antennas: 6
cache_fraction: 0.33
shadowing_db: 7
edge_snr_db: 5
drops: 500
rooms: 25
seed: 0
max_subpacketization: 10000
search_afresh: false  # true repeats the searches in beyond_the_paper_searches.yaml
