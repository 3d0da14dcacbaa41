// What all charts share: the switch between views, the legend, and the look of plotly's axes.

const PLOTLY_CONFIG = {
  displayModeBar: false,
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  showAxisDragHandles: false,
  doubleClick: false,
  typesetMath: false,
};
const NARROW = 600;
const LETTER_WIDTH = 7;
// A finger that drags has to scroll the page, so touch screens zoom with the buttons.
const IS_TOUCH = matchMedia("(pointer: coarse)").matches;

/** A kind of chart adds `listen()`, and `plotted(width)`, which gives plotly's traces and its own layout. */
class Chart {
  constructor(frame, spec, page) {
    Object.assign(this, { frame, spec, page, plot: frame.querySelector(".plot") });
    const choice = frame.querySelector("select");
    choice?.addEventListener("change", () => this.show(choice.selectedIndex));
    const buttons = [...frame.querySelectorAll(".views button")];
    buttons.forEach((button, k) =>
      button.addEventListener("click", () => {
        for (const other of buttons) other.setAttribute("aria-pressed", other === button);
        this.show(k);
      }),
    );
    this.show(choice?.selectedIndex ?? 0);
  }

  show(place) {
    this.view = this.spec.views[place];
    this.hidden = new Set();
    this.frame.querySelector(".legend").replaceChildren(...this.legend());
    this.frame.querySelector(".measure").textContent = this.view.measure;
    this.frame.querySelector(".selection").textContent = this.view.note;
    redraw([this]);
  }

  get shown() {
    return this.view.series.filter((series) => !this.hidden.has(series));
  }

  legend() {
    return this.view.series.map((series) => {
      const entry = legendEntry("button", series);
      entry.setAttribute("aria-pressed", true);
      entry.addEventListener("click", () => {
        if (!this.hidden.delete(series)) this.hidden.add(series);
        entry.setAttribute("aria-pressed", !this.hidden.has(series));
        redraw([this]);
      });
      return entry;
    });
  }

  draw(width = this.plot.clientWidth) {
    const { traces, layout } = this.plotted(width);
    const family = getComputedStyle(document.body).fontFamily;
    const common = {
      width,
      font: { family, size: width < NARROW ? 11 : 12, color: MUTED },
      showlegend: false,
      paper_bgcolor: "#fff",
      plot_bgcolor: "#fff",
      hoverlabel: { bgcolor: "#fff", bordercolor: "#c9d1d9", font: { family, size: 12, color: INK }, namelength: -1 },
    };
    this.plot.style.height = `${layout.height}px`;
    const drawn = Plotly.react(this.plot, traces, { ...common, ...layout }, PLOTLY_CONFIG);
    if (!this.isListening) this.listen();
    this.isListening = true;
    this.width = width;
    return drawn;
  }

  /** Plotly takes one tap, with the click that the browser makes of it, for a double click. */
  onDoubleClick(action) {
    if (!IS_TOUCH) this.plot.on("plotly_doubleclick", action);
  }
}

function legendEntry(tag, { name, colour, style }) {
  const [entry, swatch] = [element(tag), element("i", "", style)];
  swatch.style.color = colour;
  entry.append(swatch, element("span", name));
  return entry;
}

function valueAxis(more) {
  return { type: "linear", gridcolor: GRID, zerolinecolor: "#aeb8c2", tickformat: ",.10~r", ...more };
}

/** Rows are numbered and names only label them, or plotly would take "1" for a number and "2025-01-01" for a date. */
function nameAxis(names, letters) {
  return {
    type: "linear",
    range: [names.length - 0.5, -0.5],
    tickmode: "array",
    tickvals: names.map((_, row) => row),
    ticktext: names.map((name) => literal(shortened(name, letters))),
    ticks: "",
    ticklabelstandoff: 4,
    showgrid: false,
    zeroline: false,
    fixedrange: true,
  };
}
