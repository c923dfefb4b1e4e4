"""Advice in words, and pages for people."""
