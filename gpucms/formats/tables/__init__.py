"""Instances in workbooks and CSV files."""
