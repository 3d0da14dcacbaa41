"""Writing a report, and the summary in a notebook."""

import sys
from dataclasses import replace
from html import escape
from pathlib import Path

import pytest

from tests.report.html.reading import AWKWARD
from ucfast import InputError
from ucfast.report.html import notebook_summary, require_report, write_report


def test_the_page_may_fetch_nothing(markup, small):
    root = markup(small).root
    policy = root.find(".//meta[@http-equiv='Content-Security-Policy']").get("content")
    assert policy.startswith("default-src 'none'; script-src 'sha256-")
    addresses = [own.get(key) for own in root.iter() for key in ("src", "href") if own.get(key)]
    assert {address[0] for address in addresses if address != "data:,"} == {"#"}


def test_a_failure_leaves_the_earlier_file(small, tmp_path, monkeypatch):
    (path := tmp_path / "report.html").write_text("earlier")
    with pytest.raises(InputError, match="4 periods, but an array of it has 3"):
        write_report(replace(small, energy=small.energy[:, :3]), path)

    def fill_the_disk(file, data):
        file.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(InputError, match="cannot be written: No space"):
        write_report(small, path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("report.html", "earlier")]


@pytest.mark.parametrize(("results", "cause"), [([], "at least one"), ("a.json", "not of str"), ([3], "item 1 is a")])
def test_only_results_are_taken(results, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        write_report(results, tmp_path / "report.html")


def test_one_result_in_a_list_or_by_name_is_no_comparison(markup, autumn):
    titles = [[own.text for own in markup(results).root.iter("h1")] for results in ([autumn], {2030: autumn})]
    assert titles == [["Autumn"], ["2030"]]


@pytest.mark.parametrize("module", ["plotly", "jinja2"])
def test_only_the_report_needs_the_extra(module, autumn, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"{module}.*\[report\]"):
        require_report()
    assert f"{autumn.cost:,.2f}" in notebook_summary(autumn)


def test_the_summary_in_a_notebook(awkward, none):
    summary = notebook_summary(awkward)
    assert f"lower bound {awkward.bound:,.2f}" in summary
    assert f"Warning: {escape(AWKWARD[0])}" in summary
    assert "and 9 more warnings" in summary
    assert summary.count("<") == 2 * summary.count("<div")
    assert "color:" not in summary
    assert none.reason in notebook_summary(none)
