"""What a model is made of: decisions, inventory, credit, tiers and profit."""
