"""Names and styles the layers that the algorithms load into the project."""
