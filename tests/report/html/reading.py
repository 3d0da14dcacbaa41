"""Reading a report back."""

import base64
import json
import zlib
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np

from bench.report import wait_for_charts

AWKWARD = (
    *("</script><b>", "=1+1", "<a href=x>y</a>", "%{y}", "$x$", "&amp;", "__proto__", "1", "2025-01-01"),
    *("<br>", "{{ 7 }}", '"Žluť", 火'),
)


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree = TreeBuilder()
        self.handle_endtag, self.handle_data = self.tree.end, self.tree.data

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, {name: value or "" for name, value in attributes})
        if tag in ("meta", "link"):
            self.tree.end(tag)


def text_of(element):
    return " ".join("".join(element.itertext()).split())


class Markup:
    """``reports`` is what ``write_report`` returned. Figures, tables and series are those of the first page."""

    def __init__(self, text, reports):
        parser = _Parser()
        parser.feed(text)
        self.root, self.reports = parser.tree.close(), reports
        self.page = self.root.find(".//article")
        self.data = json.loads(self.page.find("script").text)

    def having(self, name):
        return [element for element in self.page.iter() if name in element.get("class", "").split()]

    def texts(self, name):
        return list(map(text_of, self.having(name)))

    @property
    def status(self):
        """Its word and its tone."""
        pill = self.having("pill")[0]
        return pill.text, pill.get("class").split()[1]

    @property
    def figures(self):
        return {own[0].text: tuple(map(text_of, own[1])) for own in self.having("figures")[0]}

    def table(self, title):
        """By heading, the cells down to the total: exact figures, texts, or None."""
        (frame,) = (own for own in self.having("table") if own.find(".//h2").text == title)
        headings, *rows = frame.iter("tr")
        cells = [[float(cell.get("data-v")) if cell.get("data-v") else cell.text for cell in row] for row in rows]
        return dict(zip(map(text_of, headings), map(list, zip(*cells, strict=True)), strict=True))

    @property
    def charts(self):
        titles = (frame.find(".//h2").text.strip() for frame in self.having("chart"))
        return dict(zip(titles, self.data["charts"], strict=True))

    def series(self, title, view=0):
        planes = np.frombuffer(zlib.decompress(base64.b64decode(self.data["rows"])), np.uint8).reshape(4, -1)
        rows = planes.T.copy().view("<f4").reshape(-1, len(self.data["time"]["hours"]))
        return {own["name"]: rows[own["values"]] for own in self.charts[title]["views"][view]["series"]}


class Tab:
    """A report in the browser, whose clock is far from any case's. Every request but that of the file is stopped."""

    def __init__(self, browser, path, width=1400, **options):
        self.faults, self._address = [], path.as_uri()
        self.page = page = browser.new_page(
            viewport={"width": width, "height": 900}, timezone_id="Pacific/Auckland", locale="de-DE", **options
        )
        page.route("**/*", self._request)
        page.on("console", lambda message: self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.goto(self._address)
        if options.get("java_script_enabled", True):
            wait_for_charts(page)

    def _request(self, route):
        if route.request.url == self._address:
            route.continue_()
        else:
            self.faults.append(f"a request for {route.request.url}")
            route.abort()

    def chart(self, title):
        return self.page.locator(f'article:not([hidden]) .chart:has(.plot[aria-label="{title}"])')

    def texts(self, title, selector):
        return self.chart(title).locator(selector).all_text_contents()

    def press(self, selector):
        self.page.locator(selector).locator("visible=true").first.click()
        wait_for_charts(self.page)

    def traces(self, title):
        return (
            self.chart(title).locator(".plot").evaluate("plot => plot.data.map(({name, x, y, z}) => ({name, x, y, z}))")
        )

    def steps(self, title):
        """By name, the height of each step that plotly was given."""
        return {trace["name"]: trace["y"][::2] for trace in self.traces(title)}

    def span(self, title):
        return self.chart(title).locator(".plot").evaluate("plot => plot.layout.xaxis.range")

    def point(self, title, across, down=0.5):
        """A place on the screen, from its shares of the chart's width and height."""
        area = self.chart(title).locator(".nsewdrag")
        area.evaluate("area => area.scrollIntoView({block: 'center'})")
        box = area.bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    def hover(self, title, across, down=0.5):
        """The lines of the label that appears."""
        self.page.mouse.move(0, 0)
        label = self.chart(title).locator(".hoverlayer text")
        label.first.wait_for(state="detached")
        self.page.mouse.move(*self.point(title, across, down))
        label.first.wait_for(state="attached")
        lines = "text => [...(text.querySelector('.line') ? text.querySelectorAll('.line') : [text])]"
        return label.evaluate_all(f"texts => texts.flatMap({lines}).map(line => line.textContent)")

    def drag(self, title, start, end):
        self.page.mouse.move(*self.point(title, start))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(title, end), steps=3)
        self.page.mouse.up()
        self.chart(title).locator(".zoomed:not(:empty)").wait_for()
        wait_for_charts(self.page)
