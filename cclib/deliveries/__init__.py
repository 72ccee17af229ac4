"""Memory sharing, file mapping, plans and a drop's time (paper, section IV and appendices)."""
