// The pages of a report, their zoom, and the order in which charts are drawn.

const KINDS = { series: SeriesChart, commitment: CommitmentChart, bars: BarChart, costs: CostChart };
// What a sheet of A4 or Letter has between its margins.
const PRINT_WIDTH = 690;
const pages = [];
const waiting = new Set();
let isDrawing = false;

/** Draws one chart at a time, the nearest to the screen first, so that the page answers meanwhile. */
async function redraw(charts) {
  for (const chart of charts) waiting.add(chart);
  if (isDrawing) return;
  isDrawing = true;
  document.body.dataset.charts = "drawing";
  const distance = ({ frame }) => Math.abs(frame.getBoundingClientRect().top - innerHeight / 4);
  for (;;) {
    await new Promise((resume) => setTimeout(resume));
    const inView = [...waiting].filter((chart) => !chart.page.article.hidden);
    const [next] = inView.sort((a, b) => distance(a) - distance(b));
    if (!next) break;
    waiting.delete(next);
    try {
      await next.draw();
    } catch (error) {
      showFailure(error);
    }
  }
  isDrawing = false;
  document.body.dataset.charts = "drawn";
}

function showFailure(error) {
  const notice = document.querySelector(".undrawn");
  notice.textContent = `This browser could not draw the charts (${error.message}). The figures and tables are whole.`;
  notice.hidden = false;
  console.error(error);
}

/** One study, or the comparison. */
class Page {
  constructor(article) {
    Object.assign(this, { article, charts: [] });
  }

  async load() {
    const data = JSON.parse(this.article.querySelector("script.data").textContent);
    if (data.time) {
      this.time = new Timeline(data.time);
      this.rows = await unpackRows(data.rows, this.time.periods);
      this.flags = await unpackFlags(data.flags, this.time.periods);
      // The time axes line up, so all leave the room that the units' names need.
      const units = data.charts.flatMap((chart) => chart.units ?? []);
      const letters = units.reduce((most, unit) => Math.max(most, unit.name.length), 0);
      this.margin = Math.min(Math.max(LETTER_WIDTH * letters + 8, 64), 150);
      this.enableZoom();
    }
    const frames = this.article.querySelectorAll(".chart");
    this.charts = data.charts.map((spec, k) => new KINDS[spec.kind](frames[k], spec, this));
  }

  enableZoom() {
    const { time } = this;
    const periods = (first, count) => {
      const start = Math.max(Math.min(first, time.periods - count), 0);
      return { first: start, end: Math.min(start + count, time.periods) };
    };
    const hours = (first, length) => {
      const start = Math.max(Math.min(time.edges[first], time.length(time.whole) - length), 0);
      return time.spanOf(start, start + length);
    };
    // The new span, from the first period and the count of the old.
    const moves = {
      earlier: (first, count) => periods(first - count, count),
      later: (first, count) => periods(first + count, count),
      in: (first, count) => periods(first + Math.floor(count / 4), Math.ceil(count / 2)),
      out: (first, count) => periods(first - Math.floor(count / 2), 2 * count),
      day: (first) => hours(first, 24),
      week: (first) => hours(first, 168),
      all: () => time.whole,
    };
    for (const button of this.article.querySelectorAll("[data-zoom]")) {
      const move = moves[button.dataset.zoom];
      button.addEventListener("click", () => this.zoom(move(this.span.first, this.span.end - this.span.first)));
    }
    this.zoom(time.whole);
  }

  zoom(span) {
    this.span = span;
    const [isFirst, isLast] = [span.first === 0, span.end === this.time.periods];
    const isWhole = isFirst && isLast;
    const idle = { earlier: isFirst, later: isLast, in: span.end === span.first + 1, out: isWhole, all: isWhole };
    for (const button of this.article.querySelectorAll("[data-zoom]")) {
      button.disabled = Boolean(idle[button.dataset.zoom]);
    }
    for (const note of this.article.querySelectorAll(".zoomed")) {
      note.textContent = isWhole ? "" : `Showing ${this.time.describe(span).reverse().join(", from ")}.`;
    }
    redraw(this.charts);
  }
}

/** Shows the page that the address points into. Each is unpacked when it is first shown. */
async function turnPage() {
  const target = document.getElementById(location.hash.slice(1));
  const page = pages.find(({ article }) => article.contains(target)) ?? pages[0];
  const wasHidden = page.article.hidden;
  for (const { article } of pages) article.hidden = article !== page.article;
  for (const tab of document.querySelectorAll(".tabs a")) {
    tab.setAttribute("aria-current", tab.hash === `#${page.article.id}`);
  }
  if (target === page.article) scrollTo(0, 0);
  else if (wasHidden) target?.scrollIntoView();
  document.body.dataset.charts = "drawing";
  await (page.loading ??= page.load().catch(showFailure));
  refit();
}

const chartsInView = () => pages.find(({ article }) => !article.hidden).charts;

function refit() {
  redraw(chartsInView().filter((chart) => chart.width !== chart.plot.clientWidth));
}

pages.push(...[...document.querySelectorAll("article")].map((article) => new Page(article)));
document.documentElement.classList.add("live");
enableTables();
turnPage();
addEventListener("hashchange", turnPage);
addEventListener("resize", refit);
addEventListener("beforeprint", () => chartsInView().forEach((chart) => chart.draw(PRINT_WIDTH)));
addEventListener("afterprint", refit);
