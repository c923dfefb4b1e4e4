"""Bounds that no policy can beat, by interval branch and bound."""
