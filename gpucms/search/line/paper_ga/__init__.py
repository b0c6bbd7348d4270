"""The GA of Tavakkoli-Moghaddam and Nasri."""

from gpucms.search.line.paper_ga import twins as twins  # registers them with the NumPy backend
