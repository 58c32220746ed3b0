"""The desktop side: explorer dock, layer styles and the field-map print layout."""
