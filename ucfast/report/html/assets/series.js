// Charts over time. Those of a study share one span, and each is drawn anew for it, with as many bins as fit.

const HEIGHTS = { tall: [400, 300], plain: [250, 220] };

class TimeChart extends Chart {
  listen() {
    this.plot.on("plotly_relayout", (change) => {
      const [from, to] = change["xaxis.range"] ?? [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      if (from !== undefined && to !== undefined) this.page.zoom(this.page.time.spanOf(from, to));
    });
    this.onDoubleClick(() => this.page.zoom(this.page.time.whole));
  }

  /** The bins of the span in view, and the layout of the time axis. */
  timeFrame(width) {
    const { time, span } = this.page;
    const margin = { l: this.leftMargin(width), r: width < NARROW ? 12 : 20, t: 8, b: 42 };
    const pixels = width - margin.l - margin.r;
    const { spans, hours } = time.bins(span, Math.max(200, Math.min(750, 0.7 * pixels)));
    this.frame.querySelector(".binning").textContent = hours ? this.binning(hours) : "";
    const ticks = time.ticks(span, pixels);
    const xaxis = {
      ...{ type: "linear", range: time.range(span), gridcolor: GRID, zeroline: false, tickangle: 0 },
      ...{ ticks: "outside", ticklen: 4, tickcolor: "#c9d1d9", tickmode: "array", tickvals: ticks.map(([x]) => x) },
      // Plotly words a place on the axis as a number, which an alias replaces: here for ticks, and later for hover.
      ...{ tickformat: ".8f", hoverformat: ".8f" },
      labelalias: Object.fromEntries(ticks.map(([x, label]) => [x.toFixed(8), label])),
    };
    const titles = spans.map((bin) => time.describe(bin).map(literal).join("<br>"));
    return { spans, titles, pixels, isBinned: hours > 0, layout: { margin, xaxis, dragmode: !IS_TOUCH && "zoom" } };
  }

  binning(hours) {
    const each = `${figure(hours)} ${this.page.time.timed ? "h" : "periods"}`;
    const hasBand = this.shown.some((series) => series.extremes || series.style === "band");
    const shown = this.view.peaks ? `The highest in each ${each}` : `Means over ${each}`;
    return `${shown}${hasBand ? ", and a band from the least to the most" : ""}; zoom in to see each period.`;
  }

  leftMargin(width) {
    return width < NARROW ? 48 : this.page.margin;
  }
}

class SeriesChart extends TimeChart {
  plotted(width) {
    const { time, span } = this.page;
    const { spans, titles, pixels, isBinned, layout } = this.timeFrame(width);
    // A step has a point just inside each end, so the point nearest to the pointer is always of the step under it.
    const inset = (bin) => Math.min(time.length(bin) / 4, (0.05 * time.length(span)) / pixels);
    const x = spans.flatMap((bin) => [time.edges[bin.first] + inset(bin), time.edges[bin.end] - inset(bin)]);
    const steps = { spans, isBinned, x };
    x.forEach((place, k) => (layout.xaxis.labelalias[place.toFixed(8)] = titles[k >> 1]));
    Object.assign(layout.xaxis, { spikesnap: "cursor", spikethickness: 1, spikedash: "solid", spikecolor: MUTED });
    const layer = (series) => ["band", "above", "below"].includes(series.style);
    const ordered = [...this.shown.filter(layer), ...this.shown.filter((series) => !layer(series))];
    return {
      traces: ordered.flatMap((series) => this.traces(series, steps)),
      layout: {
        ...layout,
        height: HEIGHTS[this.spec.size][Number(width < NARROW)],
        yaxis: valueAxis({ fixedrange: true, rangemode: "tozero", ticklabelstandoff: 4, automargin: true }),
        hovermode: "x unified",
        hoverdistance: -1,
        legend: { traceorder: "reversed" },
      },
    };
  }

  traces(series, steps) {
    const { rows, time } = this.page;
    const [values, { spans }] = [rows[series.values], steps];
    if (series.style === "band") return this.band(series.name, series.colour, rows[series.lows], values, steps);
    const levels = this.view.peaks ? extremes(values, spans, Math.max) : spans.map((bin) => time.mean(values, bin));
    const trace = this.trace(series.name, levels, levels.map(figure), steps);
    if (series.style === "above" || series.style === "below") {
      const line = { width: 0, color: series.colour, simplify: false };
      return [{ ...trace, stackgroup: series.style, fillcolor: series.colour, line }];
    }
    trace.line = { color: series.colour, width: spans.length > 250 ? 1.1 : 1.6 };
    if (series.style === "dashed") trace.line.dash = "4px,3px";
    if (!(series.extremes && steps.isBinned)) return [trace];
    return [...this.band(`${series.name}, least to most`, series.colour, values, values, steps), trace];
  }

  /** From the least of `lows` to the greatest of `highs` in each bin, so that a spike is not lost in a mean. */
  band(name, colour, lows, highs, steps) {
    const [low, high] = [extremes(lows, steps.spans, Math.min), extremes(highs, steps.spans, Math.max)];
    const texts = low.map((value, k) => `${figure(value)} to ${figure(high[k])}`);
    const line = { width: 0, color: colour };
    return [
      { ...this.trace(name, low, [], steps), line, hovertemplate: "", hoverinfo: "skip" },
      { ...this.trace(name, high, texts, steps), line, fill: "tonexty", fillcolor: `${colour}2b` },
    ];
  }

  trace(name, values, texts, { x }) {
    return {
      ...{ type: "scatter", mode: "lines", name: literal(name), x },
      y: twice(values.map((value) => (Number.isFinite(value) ? value : null))),
      text: twice(texts),
      hovertemplate: `%{text} ${literal(this.view.measure)}`,
    };
  }
}

function extremes(values, spans, pick) {
  return spans.map(({ first, end }) => values.subarray(first, end).reduce((a, b) => pick(a, b)));
}

function twice(values) {
  return values.flatMap((value) => [value, value]);
}
