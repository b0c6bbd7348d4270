"""The GA of Tavakkoli-Moghaddam and Nasri."""
