"""The ``transectstats`` command: reads a CSV file, calls the library and prints the result."""
