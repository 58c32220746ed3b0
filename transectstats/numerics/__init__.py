"""Dense, sparse and iterative solvers, and the choice between them."""
