"""Third step: find the best point of each case by multistart local search."""
