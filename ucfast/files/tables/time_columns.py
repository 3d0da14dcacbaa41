"""The columns that tell the time."""

#: Each with its other names.
TIME_SYNONYMS: dict[str, tuple[str, ...]] = {
    "period": ("t", "step", "interval", "index"),
    "date": (),
    "hour": ("hour_ending", "hour_beginning"),
    "timestamp": ("time", "datetime", "snapshot"),
}

#: With the fields that only the demand table's own reading of its headings gives; see ``times.headings``.
TIME_FIELDS = (*TIME_SYNONYMS, "end", "year", "month", "day", "minute", "local_time", "time_zone", "repeated_hour")
