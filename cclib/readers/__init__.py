"""Readers of users' files: arrays, surveys, channel vectors and tracking logs."""
