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
    const [next] = [...waiting].filter((chart) => !chart.page.article.hidden).sort((a, b) => distance(a) - distance(b));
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
      const letters = data.charts.flatMap((chart) => chart.units ?? []).reduce((most, unit) => Math.max(most, unit.name.length), 0);
      this.margin = Math.min(Math.max(6.4 * letters + 12, 64), 140);
      this.enableZoom();
    }
    const frames = this.article.querySelectorAll(".chart");
    this.charts = data.charts.map((spec, k) => new KINDS[spec.kind](frames[k], spec, this));
  }

  enableZoom() {
    const { time } = this;
    const whole = time.length(time.whole);
    // The length and the start of the new range, from those of the old.
    const moves = {
      earlier: (length, from) => [length, from - length],
      later: (length, from) => [length, from + length],
      in: (length, from) => [length / 2, from + length / 4],
      out: (length, from) => [3 * length, from - length],
      day: (_, from) => [24, from],
      week: (_, from) => [168, from],
      all: () => [whole, 0],
    };
    for (const button of this.article.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => {
        const [length, from] = moves[button.dataset.zoom](time.length(this.span), time.edges[this.span.first]);
        const start = Math.max(Math.min(from, whole - length), 0);
        this.zoom(time.spanOf(start, start + length));
      });
    }
    this.zoom(time.whole);
  }

  zoom(span) {
    this.span = span;
    const [isFirst, isLast] = [span.first === 0, span.end === this.time.periods];
    const isWhole = isFirst && isLast;
    const idle = { earlier: isFirst, later: isLast, in: span.end === span.first + 1, out: isWhole, all: isWhole };
    for (const button of this.article.querySelectorAll("[data-zoom]")) button.disabled = Boolean(idle[button.dataset.zoom]);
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
  for (const tab of document.querySelectorAll(".tabs a")) tab.setAttribute("aria-current", tab.hash === `#${page.article.id}`);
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
