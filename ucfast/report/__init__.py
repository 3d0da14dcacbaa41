"""Results for people: text, tables and pictures. Reached through the methods of :class:`ucfast.Result`."""
