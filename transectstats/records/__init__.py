"""Turns field records into samples: checked, in metres, and in sampling order."""
