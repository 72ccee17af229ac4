"""Who is sent what, beyond the paper: other arrays, scheduling, rules, bounds, and real bytes."""
