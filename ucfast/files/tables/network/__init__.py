"""The tables of buses, lines and links, and their columns in the demand table."""

from ucfast.files.tables.network.reading import Network, bus_columns, find_network

__all__ = ["Network", "bus_columns", "find_network"]
