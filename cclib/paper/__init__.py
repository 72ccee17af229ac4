"""Memory allocation and placement delivery arrays (paper, section III)."""
