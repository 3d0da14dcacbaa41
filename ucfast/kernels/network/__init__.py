"""Solves with the factors of the susceptance matrix, and the screening of outages."""
