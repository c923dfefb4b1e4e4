"""The public functions that take tables and give DataFrames."""
