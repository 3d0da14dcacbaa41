"""The screening of line outages."""
