"""The weekly plan of a shop: from its exports to dated orders, and its back-test."""
