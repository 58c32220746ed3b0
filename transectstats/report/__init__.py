"""Self-contained HTML reports: ``page`` builds them, and each other module writes one kind."""
