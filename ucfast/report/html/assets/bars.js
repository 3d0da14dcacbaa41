// The charts of a comparison, which have a row for each result.

function rowLayout(names, width) {
  const letters = Math.min(Math.max(...names.map((name) => name.length)), width < NARROW ? 12 : 28);
  return {
    height: 44 * names.length + 44,
    margin: { l: LETTER_WIDTH * letters + 16, r: 24, t: 8, b: 32 },
    xaxis: valueAxis({ nticks: width < NARROW ? 3 : 8, tickangle: 0 }),
    yaxis: nameAxis(names, letters),
    hovermode: "closest",
    dragmode: !IS_TOUCH && "zoom",
  };
}

class RowChart extends Chart {
  listen() {
    this.onDoubleClick(() => redraw([this]));
  }
}

class BarChart extends RowChart {
  plotted(width) {
    const { names } = this.spec;
    const traces = this.shown.map(({ name, colour, amounts, texts }) => ({
      ...{ type: "bar", orientation: "h", name: literal(name), marker: { color: colour }, width: 0.62 },
      x: amounts,
      y: [...names.keys()],
      hovertext: texts.map((text, row) => `<b>${literal(names[row])}</b><br>${literal(`${name}: ${text}`)}`),
      hovertemplate: "%{hovertext}<extra></extra>",
    }));
    return { traces, layout: { ...rowLayout(names, width), barmode: "relative" } };
  }
}

class CostChart extends RowChart {
  legend() {
    return this.view.series.map((series) => legendEntry("span", series));
  }

  plotted(width) {
    const { names } = this.spec;
    const [costs, bounds] = this.view.series;
    const figures = (k) => `cost ${costs.texts[k]}<br>bound ${bounds.texts[k]}`;
    const gap = (cost, k) => (cost === null || bounds.amounts[k] === null ? null : cost - bounds.amounts[k]);
    const hover = {
      hovertext: names.map((name, k) => `<b>${literal(name)}</b><br>${figures(k)}`),
      hovertemplate: "%{hovertext}<extra></extra>",
    };
    const ranges = {
      ...{ type: "bar", orientation: "h", name: bounds.name, y: [...names.keys()], width: 0.3, ...hover },
      base: bounds.amounts.map((bound, k) => bound ?? costs.amounts[k]),
      x: costs.amounts.map(gap),
      marker: { color: bounds.colour },
    };
    const points = {
      ...{ type: "scatter", mode: "markers", name: costs.name, x: costs.amounts, y: [...names.keys()], ...hover },
      marker: { color: costs.colour, size: 10 },
    };
    const layout = rowLayout(names, width);
    const known = [...costs.amounts, ...bounds.amounts].filter((amount) => amount !== null);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const room = 0.08 * Math.max(high - low, 1e-5 * Math.abs(high)) || 1;
    layout.xaxis.range = [low - room, high + room];
    return { traces: [ranges, points], layout };
  }
}
