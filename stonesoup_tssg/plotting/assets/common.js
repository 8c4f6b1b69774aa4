// What the charts share. The files of this folder are joined into one script.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const frames = run.frames;
const hasTruth = run.scores !== null;
for (const frame of frames) {
  frame.tracks = frame.tracks.map(([id, x, y, varX, covXY, varY, strength, error]) => (
    {id, x, y, varX, covXY, varY, strength, error}));
  frame.truth = frame.truth.map(([id, x, y]) => ({id, x, y}));
}

const TRACK_COLOURS = [
  "#1f6fb5", "#1a9150", "#9245b8", "#0aa2b1", "#d1408f", "#7a5230", "#27348b", "#7d8c14"];
const INK = "#1f2933", GREY = "#8793a0", FAULT = "#c81e1e";
const colourOf = (id) => TRACK_COLOURS[id % TRACK_COLOURS.length];

// Plotly reads tags and entities in any text that it draws.
const plain = (text) => text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
const shortened = (text, most) => {
  const letters = [...text], half = most / 2;
  if (letters.length > most) letters.splice(half, letters.length - most + 1, "…");
  return letters.join("");
};
const figure = (value) => value === null ? "–" : String(Number(value.toPrecision(3)));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const quantile = (values, share) => (
  [...values].sort((a, b) => a - b)[Math.floor(share * (values.length - 1))]);
const clockOf = (frame) => new Date(Math.round(frame.time * 1000)).toISOString()
  .replace("T", " ").replace(/(\.000)?Z/, "");

// A frame follows a pause if it is far later than the usual step would make it.
const steps = frames.slice(1).map((frame, i) => frame.time - frames[i].time);
const usualStep = quantile(steps, 0.5) ?? 1;
const afterPause = [false, ...steps.map((step) => step > 20 * usualStep)];

/** Each track's or emitter's entries in frames `first` to `last`, with null at every break. */
function histories(kind, first, last) {
  const found = new Map();
  for (let at = first; at <= last; at++) {
    for (const entry of frames[at][kind]) {
      if (!found.has(entry.id)) found.set(entry.id, []);
      const history = found.get(entry.id);
      if (history.length && (history.at(-1).at < at - 1 || afterPause[at])) history.push(null);
      history.push({...entry, at});
    }
  }
  return found;
}

/** Histories joined into one for each colour, since Plotly slows with the number of traces. */
function byColour(found) {
  const joined = TRACK_COLOURS.map(() => []);
  for (const [id, history] of found) joined[id % joined.length].push(...history, null);
  return joined;
}

const column = (entries, pick) => entries.map((entry) => entry && pick(entry));

const axis = (title, more) => ({
  title: {text: title, standoff: 8}, automargin: true, zeroline: false, exponentformat: "e",
  gridcolor: "#edf0f3", linecolor: "#c5ccd3", showline: true, mirror: true, ...more,
});

const layout = (more) => ({
  font: {family: "system-ui, sans-serif", size: 12, color: INK},
  margin: {l: 60, r: 10, t: 34, b: 44},
  legend: {orientation: "h", x: 0, y: 1.005, yanchor: "bottom"},
  hovermode: "closest", uirevision: "kept", ...more,
});

const CONFIG = {responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]]};

function element(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function addRow(table, cells, tag = "td") {
  const row = element(table, "tr");
  for (const cell of cells) element(row, tag, cell);
  return row;
}
