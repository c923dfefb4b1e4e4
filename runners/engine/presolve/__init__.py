"""Second step: enumerate the cases, and reduce each to a small smooth problem."""
