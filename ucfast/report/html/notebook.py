"""A result's summary in a notebook."""

from __future__ import annotations

from html import escape

from ucfast.report.html.headline import cost_figures, outline, status, total_figures
from ucfast.report.html.parts import Figure
from ucfast.report.wording import counted, printable, shortened
from ucfast.result import Result

_MOST_MESSAGES, _LONGEST_MESSAGE = 3, 400
#: Text takes the notebook's own colour, and these marks show on light and on dark.
_MARKS = {"doubt": "#d9932d", "bad": "#e5484d"}
_RULE, _FAINT = "#8886", "opacity:.75;font-size:.9em"


def notebook_summary(result: Result) -> str:
    """Static HTML with the headline figures and the first warnings. The schedule is not checked."""
    figures = "".join(map(_figure, [status(result), *cost_figures(result), *total_figures(result)]))
    lines = [" · ".join(outline(result, dated=False)), *([result.reason] if result.reason else [])]
    for label, noun, messages in (("Warning", "warning", result.warnings), ("Ignored", "ignored item", result.ignored)):
        lines += [f"{label}: {shortened(message, _LONGEST_MESSAGE)}" for message in messages[:_MOST_MESSAGES]]
        lines += [f"and {counted(len(rest), f'more {noun}')}"] if (rest := messages[_MOST_MESSAGES:]) else []
    notes = "".join(_block(line, f"{_FAINT};margin-top:.3em") for line in lines)
    # These classes keep a notebook from setting the text between two $ as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="line-height:1.4">'
        f'<div style="display:flex;flex-wrap:wrap;gap:.6em 1.4em;margin-bottom:.6em">{figures}</div>{notes}</div>'
    )


def _figure(figure: Figure) -> str:
    parts = _block(figure.label, _FAINT) + _block(figure.value, "font-size:1.25em;font-weight:600")
    mark = f"border-left:3px solid {_MARKS.get(figure.tone, _RULE)};padding-left:.6em"
    return f'<div style="{mark}">{parts}{_block(figure.detail, _FAINT)}</div>'


def _block(text: str, style: str) -> str:
    return f'<div style="{style}">{escape(printable(text))}</div>'
