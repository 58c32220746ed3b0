"""Layers, rasters and model files in. Most need numpy, so algorithms import them in ``compute``."""
