"""Outputs out. ``outputs`` and ``fields`` load with the provider, so they import no numpy."""
