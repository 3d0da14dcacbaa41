"""The columns that tell the time."""

#: Each with its other names.
TIME_SYNONYMS: dict[str, tuple[str, ...]] = {
    "period": ("t", "step", "interval", "index"),
    "date": (),
    "hour": ("hour_ending", "hour_beginning"),
    "timestamp": ("time", "datetime", "snapshot"),
}
