"""The line: one order of machines, one order of parts, and a cell's parts together."""
