"""Distance sampling (Buckland et al. 2001): how much of what was there was seen."""
