"""Declares parameters and outputs. These load with the provider, so they import no numpy."""
