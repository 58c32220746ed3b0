"""The Survey explorer. Its dock loads numpy and scipy, so that waits for the first click."""
