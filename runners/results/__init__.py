"""Result types, statuses, shadow prices, and what lies around a policy."""
