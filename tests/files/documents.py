"""The sample files, and changed copies of them."""

import json
from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"
REMOVE = object()


def sample(name):
    return json.loads((SAMPLES / name).read_text(encoding="utf-8"))


def changed(name, changes):
    """A sample with new values. Each key of ``changes`` is a route such as ``"units > 0 > p_min"``."""
    document = sample(name)
    for route, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in route.split(" > "))
        holder = document
        for key in parents:
            holder = holder[key]
        if value is REMOVE:
            del holder[last]
        else:
            holder[last] = value
    return document


def saved(document, folder):
    path = folder / "case.json"
    path.write_text(json.dumps(document), encoding="utf-8")
    return path
