"""Interval and affine arithmetic, which presolve, the final check and the proof all share."""
