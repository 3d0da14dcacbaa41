"""Words that say that a plant is not thermal."""

from __future__ import annotations

import re
import unicodedata

#: Whole words, in lower case and without accents. Storage comes first, for "pumped hydro".
_WORDS = {
    "storage": r"batter\w*|bateri\w*|batt|\w*storage|\w*speicher\w*|stockage|b?ess|phs|psh|pumped\w*|caes|flywheels?"
    r"|li ?ion|lithium|\w*(?:蓄電|揚水|储能)\w*",
    "renewable": r"(?:on|off)?(?:shore)?wind(?:farm|park|power|kraft|energie|turbine|onshore|offshore)?s?|solar\w*"
    r"|solaire|[a-z]{0,2}pv|(?:ph|f)otovolta\w*|eoli\w*|renewables?|vres?|csp|tidal"
    r"|\w*(?:太陽光|風力|风电|光伏)\w*",
    "hydro": r"h[yi]dr(?:o|au)(?!gen|carb)\w*|run ?of ?(?:the )?river|ror|reservoir|\w*wasser(?!stoff)\w*"
    r"|\w*(?:水力|水电)\w*",
}
#: Codes for fuels and prime movers, such as the EIA's and Dispa-SET's. They count only as the whole of a label.
_CODES = {
    "storage": ("ba", "ps", "es", "mwh", "bats", "hphs", "stor"),
    "renewable": ("onshore", "offshore", "wnd", "win", "wt", "ws", "sun", "wton", "wtof", "phot", "res", "wave"),
    "hydro": ("water", "wat", "hy", "hyd", "hror", "hdam"),
}
_CLASSIFIES = re.compile(r"tech|type|fuel|source|carrier|categ|class|mover|group|kind", re.IGNORECASE)


def technology(label: str) -> str | None:
    """What a label such as "Onshore wind" names: storage, renewable, hydro, or None for anything else."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c))
    words = " ".join(re.findall(r"[^\W\d_]+", plain))
    return next(
        (name for name in _WORDS if plain in _CODES[name] or re.search(rf"\b(?:{_WORDS[name]})\b", words)), None
    )


def classifies(heading: str) -> bool:
    """Whether a column of text holds the sort of each plant, and not remarks that may mention anything."""
    return _CLASSIFIES.search(heading) is not None
