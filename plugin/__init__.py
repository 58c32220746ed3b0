"""What QGIS loads: the entry class, the provider and the dependency check."""
