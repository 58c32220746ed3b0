"""Timings and long simulation studies. Run one as ``python -m benchmarks.NAME``."""
