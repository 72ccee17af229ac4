"""The label, the range and the tooltip of each of the explorer's controls."""

from typing import NamedTuple


class Scale(NamedTuple):
    """A slider's label and notches, and the unit that may be typed after a number in its box."""

    label: str
    least: float
    most: float
    step: float
    unit: str = ""
    may_be_off: bool = False

    @property
    def whole(self) -> bool:
        """Whether the slider counts something. All others have a unit, which for a share is %."""
        return not self.unit


# By `Scenario` field. Those in front are drawn large, and the folded ones are hidden at first.
FRONT = {
    "shadowing_db": Scale("σ, shadowing (dB)", 0, 12, 0.5, "dB"),
    "antennas": Scale("L, transmit antennas", 1, 18, 1),
    "cache_fraction": Scale("M/S, cache (share of all files)", 0, 1, 0.01, "%"),
}
FOLDED = {
    "shadowing_distance_m": Scale("σ distance (m)", 0, 20, 0.5, "m"),
    "snr_gap_db": Scale("SNR gap (dB)", 0, 10, 0.5, "dB"),
    "csi_error": Scale("Estimation error", 0, 0.3, 0.01, "%"),
    "transmitter_csi_error": Scale("Transmitter's error", 0, 0.3, 0.01, "%"),
    "receive_antennas": Scale("G, user's antennas", 1, 4, 1),
    "rician_k_db": Scale("Line of sight (dB)", -10, 20, 2, "dB", may_be_off=True),
    "transmitters": Scale("Transmitters", 1, 3, 1),
    "occupancy": Scale("Crowd gathered", 0, 0.95, 0.05, "%"),
}
SLIDERS = {
    **FRONT,
    "users": Scale("K, users", 1, 72, 1),
    "edge_snr_db": Scale("Edge SNR (dB)", -15, 30, 0.5, "dB"),
    "streams": Scale("Streams/profile", 1, 18, 1),
    "drops": Scale("Drops", 50, 2000, 50),
    "seed": Scale("Seed", 0, 99, 1),
    **FOLDED,
}

TOOLTIPS = {
    "shadowing_db": "How unevenly obstacles weaken the signal across cells. At 0, only the distance matters.",
    "antennas": "The antennas that transmit. With more, one transmission can serve more users at once.",
    "cache_fraction": "How much each user can store in advance: 0 is nothing, and 1 is every cell's file.",
    "users": "The people in the venue. Each asks for the file of the cell where they stand.",
    "edge_snr_db": "The transmit power, as the signal-to-noise ratio in the hall's corner without shadowing.",
    "streams": "How many users have the same cache contents, and must be told apart by beams. At most L. "
    "With fewer, each beam is stronger.",
    "drops": "How many times users are placed at random. More give smoother curves, and take longer.",
    "seed": "Picks the random numbers. Change it to see how much of a difference is chance.",
    "shadowing_distance_m": "The distance over which cells are shadowed alike. The paper assumes 0, and "
    "3GPP's indoor models have 10 m.",
    "snr_gap_db": "The gap Γ between a modem's rates and Shannon's. Real codes have about 1 to 3.5 dB.",
    "csi_error": "The share ε of each channel's power that neither end knows, and that acts as noise. "
    "The paper assumes 0.",
    "transmitter_csi_error": "The share of each channel's power that only the transmitter does not know, as "
    "when a channel has aged. Users still cancel what they have cached. The paper assumes 0.",
    "receive_antennas": "The antennas that each user receives with. The paper assumes 1.",
    "rician_k_db": "The power κ of the direct path over that of all reflections. The paper has it off.",
    "transmitters": "Spreads the L antennas over this many sites along the hall, with the same total power. "
    "Each gets equally many, and any left over stay unused.",
    "occupancy": "The share of users who stand around hot spots; at 0 the crowd is even. The paper's schemes "
    "do not know this crowd, and those found by a search may. The table says which do.",
    "Pin curves": "Keep these curves in view, faintly, to compare the next setting with.",
    "Unpin": "Remove the pinned curves.",
    "Fit axes": "Fit the time axis and the map's colours to what is shown now.",
    "name": "The saved file's name, without its ending.",
    "replace": "Let the next save overwrite a file of that name.",
    "YAML": "Save the setting as a parameter file, for the figure notebooks or cclib.explore.",
    "PNG": "Save the maps and the curves as a picture.",
    "PDF": "Save the maps and the curves as a PDF, for a paper.",
}
