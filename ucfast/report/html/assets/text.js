// How names and figures are written in charts.

const INK = "#1c2733";
const MUTED = "#5b6876";
const GRID = "#e9edf1";

/** Plotly reads tags, entities and %{templates} in any text, so a user's text is given to it as entities. */
function literal(text) {
  return text.replace(/[&<>%$]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

/** Both ends stay, since names in a fleet often differ at the end. */
function shortened(text, length) {
  const letters = [...text];
  if (letters.length <= length) return text;
  const head = Math.floor((length - 1) / 2);
  return `${letters.slice(0, head).join("")}…${letters.slice(head + 1 - length).join("")}`;
}

// Series are sent with seven digits, so six are true.
const SIX_DIGITS = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 6 });
const TWO_PLACES = new Intl.NumberFormat("en-US", { maximumFractionDigits: 2 });

function figure(value) {
  if (!Number.isFinite(value)) return "unknown";
  const size = Math.abs(value);
  return (size >= 10 && size < 1000 ? TWO_PLACES : SIX_DIGITS).format(value + 0);
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}
