"""The tables that gpucms writes. They carry a format version, and are read by fixed rules."""
