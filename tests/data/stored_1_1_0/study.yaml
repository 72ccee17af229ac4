users: 6
antennas: 4
drops: 3
room_depth_m: 18
transmitters: [[5, 5], [25, 12]]
occupancy: {points: [[7, 7], [22, 10]], weights: [2, 1], radius_m: 2.5, background: 0.3}
csi_error: 2%
rician_k_db_values: [none, 6]
