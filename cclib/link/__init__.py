"""How long a transmission takes: the choice of solver, other beamformers, and multicast."""
