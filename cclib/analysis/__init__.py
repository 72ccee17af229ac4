"""What is concluded from a study: summaries, intervals, the audit, and planning."""
