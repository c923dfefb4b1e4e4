"""Solving: cases, solvers, certificates, batches, sweeps, portfolios and the audit."""
