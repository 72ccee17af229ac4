"""How a study is run: chunks of drops, threads and clusters, resuming, progress, and tuning."""
