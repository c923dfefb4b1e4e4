"""Many items that share a budget, a warehouse or another resource."""
