"""One order for each supplier: a shared cycle, and a multiple of it for each item."""
