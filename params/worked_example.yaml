# Parameters of notebooks/worked_example.ipynb. The keys are explained in docs/parameters.md.
locations: [0, 1, 2, 3]
file_bytes: 7200
seed: 0
