"""The trade-off between two criteria."""
