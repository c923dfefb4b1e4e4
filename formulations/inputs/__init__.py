"""What a user gives: the base class, units, payment terms and errors."""
