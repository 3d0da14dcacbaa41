"""The inside of an xlsx file. python-calamine reads the values; what it does not tell is taken from the XML."""
