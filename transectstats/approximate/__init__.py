"""What large surveys use in place of the whole covariance matrix."""
