"""What each of the explorer's controls is called, and its tooltip."""

# By `Scenario` field: label, tooltip.
SLIDERS = {
    "shadowing_db": (
        "σ, shadowing (dB)",
        "How unevenly obstacles weaken the signal from cell to cell. At 0, only the distance matters.",
    ),
    "antennas": (
        "L, transmit antennas",
        "The antennas that transmit. With more, one transmission can serve more users at once.",
    ),
    "cache_fraction": (
        "M/S, cache (share of all files)",
        "How much each user can store in advance: 0 is nothing, and 1 is every cell's whole file.",
    ),
    "users": ("K, users", "The people in the venue. Each asks for the file of the cell where they stand."),
    "edge_snr_db": (
        "Edge SNR (dB)",
        "The transmit power, given as the signal-to-noise ratio in the hall's corner, without shadowing.",
    ),
    "streams": (
        "Streams/profile",
        "How many users have the same cache contents, and must be told apart by beams. At most L. "
        "With fewer, each beam is stronger.",
    ),
    "drops": (
        "Drops",
        "How many times users are placed at random. More give smoother curves, and take longer.",
    ),
    "seed": ("Seed", "Picks the random numbers. Change it to see how much of a difference is chance."),
    "csi_error": (
        "Estimation error",
        "The share ε of each channel's power that neither end knows, and that acts as noise. "
        "The paper assumes 0.",
    ),
    "rician_k_db": (
        "Line of sight (dB)",
        "The power κ of the direct path over that of all reflections. Off is the paper's Rayleigh fading.",
    ),
    "transmitters": (
        "Transmitters",
        "Spreads the L antennas over this many sites along the hall, with the same total power. "
        "Each gets equally many, and any left over stay unused.",
    ),
    "occupancy": (
        "Crowd gathered",
        "The share of users who stand around hot spots; at 0 the crowd is even. The tuned and scheduled "
        "schemes may place for that crowd, and the paper's four stay blind to it.",
    ),
}

SWITCHES = {
    "single_user_unicast": "Caches most where the signal is weakest, and sends each user its own data.",
    "multi_user_unicast": "The proposed scheme's caches, but each user is sent its own data, without coding.",
    "multi_user_coded": "The paper's scheme: weak cells get more cache, and users cancel what they hold.",
    "uniform_coded": "Coded delivery with the same share of every file cached, wherever its cell is.",
    "tuned_coded": "The proposed scheme, with its streams and caches chosen by a search of a few seconds.",
    "scheduled_unicast": "No coding, but users are grouped by their channels. It takes a few seconds.",
    "tuned_multicast": "Sends one XOR of several users' data to them all. It takes up to half a minute.",
}

BUTTONS = {
    "Pin curves": "Keep these curves in view, faintly, to compare the next setting with.",
    "Unpin": "Remove the pinned curves.",
    "Fit axes": "Fit the time axis and the map's colours to what is shown now.",
    "YAML": "Save the setting as a parameter file, for the figure notebooks or cclib.explore.",
    "PNG": "Save the maps and the curves as a picture.",
    "PDF": "Save the maps and the curves as a PDF, for a paper.",
}
