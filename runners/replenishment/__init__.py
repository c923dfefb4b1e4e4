"""Dated orders from a forecast, and the replay of past sales."""
