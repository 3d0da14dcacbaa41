"""The report as one file: its pages, styles and scripts, and plotly.js."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Mapping
from importlib.resources import files
from os import PathLike
from typing import Any

from ucfast.checker import Report
from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files.atomic import atomic_write
from ucfast.report.wording import counted, printable
from ucfast.result import Result

_SCRIPTS = ("text", "data", "time", "chart", "series", "commitment", "bars", "tables", "page")
_PLOTLY = "package_data/plotly.min.js"


def require_report() -> None:
    """Raise an ImportError that tells how to install the extra ``report``, unless it is there."""
    for module in ("jinja2", "plotly"):
        require(module, "report")


def write_report(
    results: Result | Iterable[Result] | Mapping[str, Result], path: str | PathLike[str], *, title: str | None = None
) -> list[Report | None]:
    """Save a report, atomically, as one HTML file that works offline. Needs the extra ``report``.

    With several results it opens with their comparison, against the first. Each schedule is checked against the
    result's problem. Returns the outcomes, in the order of the results: None where a result holds no problem, or no
    schedule of the whole horizon. A failed check is shown in the report, and raises no error.
    """
    require_report()
    from ucfast.report.comparison import compare
    from ucfast.report.html.colours import Palettes
    from ucfast.report.html.side_by_side import SideBySide
    from ucfast.report.html.study import Study

    names, cases = _cases(results)
    with atomic_write(path) as file:
        palettes, side_by_side = Palettes(), None
        studies = [Study(case, palettes) for case in cases]
        if len(cases) > 1:
            # A problem that does not fit its result has been dropped, which leaves the rest to compare.
            fitting = [study.result for study in studies]
            comparison = compare(dict(zip(names, fitting, strict=True)) if names else fitting)
            names, side_by_side = list(comparison.names), SideBySide(comparison, studies, palettes)
        elif not names:
            names = [cases[0].problem.name if cases[0].problem else ""]
        title = title or (f"Comparison of {len(cases)} cases" if side_by_side else names[0] or "Unit commitment study")
        page = _rendered(title=title, studies=list(zip(names, studies, strict=True)), comparison=side_by_side)
        file.write_bytes(page.encode())
    return [study.report for study in studies]


def _cases(results: object) -> tuple[list[Any], list[Result]]:
    """The names, if they are given, and the results."""
    if isinstance(results, Result):
        return [], [results]
    if isinstance(results, str) or not isinstance(results, Iterable):
        raise InputError(f"a report is of a result, or of a list or a dict of them, not of {type(results).__name__}")
    cases = list(results.values() if isinstance(results, Mapping) else results)
    if not cases:
        raise InputError("a report needs at least one result")
    for number, case in enumerate(cases, 1):
        if not isinstance(case, Result):
            raise InputError(f"a report is of results, but item {number} is a {type(case).__name__}")
    return list(results) if isinstance(results, Mapping) else [], cases


def _rendered(**content: Any) -> str:
    import jinja2
    from markupsafe import Markup

    def shown(value: Any) -> Any:
        return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        finalize=shown,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    own = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    scripts = [files("plotly").joinpath(_PLOTLY).read_text(encoding="utf-8"), f'"use strict";\n{{\n{own}}}']
    return environment.get_template("report.html").render(
        policy=_policy(scripts),
        style=Markup(_asset("report.css")),
        scripts=list(map(Markup, scripts)),
        counted=counted,
        **content,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _policy(scripts: Iterable[str]) -> str:
    """Nothing may be fetched or sent, and only these scripts may run. Plotly sets styles, and draws cells as images."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )
