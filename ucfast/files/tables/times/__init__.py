"""Time as exports lay it out: which columns tell it, on which clock, and how wide each period is."""
