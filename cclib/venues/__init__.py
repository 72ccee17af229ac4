"""Where users are, and what channels they get: halls, maps, crowds and walks."""
