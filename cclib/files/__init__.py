"""Readers and writers: arrays, radio maps, parameter files and stored results."""
