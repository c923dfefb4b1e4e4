"""Readers of sales histories."""
