"""Many items, each solved on its own, in this process or on workers."""
