"""Weighted max-min beamforming (paper, section IV-B)."""
