users: 4
cache_fraction: 1/3
shadowing_db: 6 dB
drops: 3
antennas_values: [1, 2]
