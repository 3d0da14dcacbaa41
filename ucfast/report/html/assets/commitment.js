// The commitment: a row a unit, in the colour of its group. Where rows are too many, neighbours share one.

const MOST_NAMED_ROWS = 60;
const MOST_ROWS = 150;
const OFF = "#f3f5f7";

class CommitmentChart extends TimeChart {
  legend() {
    if (!this.spec.hasLegend) return [];
    return this.spec.groups.map((group) => legendEntry("span", { ...group, style: "above" }));
  }

  leftMargin(width) {
    return width < NARROW ? 92 : this.page.margin;
  }

  /** The units of each row. No row mixes groups. */
  rows() {
    const units = this.spec.units.slice(this.view.first, this.view.end);
    const size = Math.ceil(units.length / MOST_ROWS);
    const rows = [];
    for (const unit of units) {
      const last = rows.at(-1);
      if (last?.length < size && last[0].group === unit.group) last.push(unit);
      else rows.push([unit]);
    }
    return rows;
  }

  plotted(width) {
    const { time, flags, span } = this.page;
    const { spans, titles, layout } = this.timeFrame(width);
    const rows = this.rows();
    const shareOn = (row, bin) => row.reduce((sum, unit) => sum + time.mean(flags[unit.flags], bin), 0) / row.length;
    const shares = rows.map((row) => spans.map((bin) => shareOn(row, bin)));
    const isNamed = rows.length <= MOST_NAMED_ROWS && rows.every((row) => row.length === 1);
    const several = (row) => `${row.length} units, ${row[0].name} to ${row.at(-1).name}`;
    const names = rows.map((row) => (row.length > 1 ? several(row) : row[0].name));
    if (rows.some((row) => row.length > 1)) {
      const most = Math.max(...rows.map((row) => row.length));
      this.frame.querySelector(".binning").append(` A row holds up to ${most} units; choose a part to see each.`);
    }
    const trace = {
      type: "heatmap",
      x: [...spans.map((bin) => time.edges[bin.first]), time.edges[span.end]],
      y: [...rows.keys(), rows.length].map((row) => row - 0.5),
      // One scale serves all groups: each has its own stretch of it, from off to its colour.
      z: shares.map((row, k) => row.map((share) => 2 * rows[k][0].group + share)),
      ...{ zmin: 0, zmax: 2 * this.spec.groups.length - 1, colorscale: this.scale(), showscale: false },
      ygap: isNamed ? 2 : 0,
      hovertext: names.map((name) => Array(spans.length).fill(literal(name))),
      text: shares.map((row, k) => row.map((share, b) => this.state(rows[k], spans[b], share))),
      customdata: rows.map(() => titles),
      hovertemplate: "<b>%{hovertext}</b>: %{text}<br>%{customdata}<extra></extra>",
    };
    const yaxis = nameAxis(isNamed ? names : this.groupNames(rows), Math.floor((layout.margin.l - 8) / LETTER_WIDTH));
    const height = isNamed ? Math.max(rows.length * (rows.length > 25 ? 15 : 20), 40) : 450;
    return { traces: [trace], layout: { ...layout, yaxis, height: height + 48, hovermode: "closest" } };
  }

  scale() {
    const last = 2 * this.spec.groups.length - 1;
    return this.spec.groups.flatMap(({ colour }, k) => [
      [(2 * k) / last, OFF],
      [(2 * k + 1) / last, colour],
    ]);
  }

  state(row, bin, share) {
    if (share > 0 && share < 1) return `on ${Math.min(Math.max(Math.round(100 * share), 1), 99)}% of the time`;
    if (!share || row.length > 1 || row[0].power === null) return share ? "on" : "off";
    return `on, ${figure(this.page.time.mean(this.page.rows[row[0].power], bin))} MW`;
  }

  /** The name of each group at its middle row, if it has the room. */
  groupNames(rows) {
    const names = rows.map(() => "");
    this.spec.groups.forEach(({ name }, group) => {
      const own = [...rows.keys()].filter((k) => rows[k][0].group === group);
      if (own.length > rows.length / 35) names[own[own.length >> 1]] = name;
    });
    return names;
  }
}
