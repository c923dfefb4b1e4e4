"""The audit: recompute each paper's printed figures, and name the slip where they differ."""
