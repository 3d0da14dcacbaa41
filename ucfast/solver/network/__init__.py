"""The DC power flow of a network, and the screening of its lines and outages."""
