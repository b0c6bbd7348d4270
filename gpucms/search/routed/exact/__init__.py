"""Proofs for routed shops, by CP-SAT."""
