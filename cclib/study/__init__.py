"""Scenarios, schemes, Monte Carlo runs, tuning and summaries (paper, section V)."""
