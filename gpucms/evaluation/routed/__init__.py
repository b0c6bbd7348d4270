"""A routed shop's populations, as rows."""
