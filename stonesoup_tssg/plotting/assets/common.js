// What the charts share. The files of this folder are joined into one script.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);
const frames = run.frames;
const hasTruth = run.scores !== null, tagged = run.tags !== null;
for (const frame of frames) {
  frame.tracks = frame.tracks.map(([id, x, y, varX, covXY, varY, strength, error]) => (
    {id, x, y, varX, covXY, varY, strength, error}));
  frame.truth = frame.truth.map(([id, x, y]) => ({id, x, y}));
}

const TRACK_COLOURS = [
  "#1f6fb5", "#1a9150", "#9245b8", "#0aa2b1", "#d1408f", "#7a5230", "#27348b", "#7d8c14"];
const INK = "#1f2933", GREY = "#8793a0", FAULT = "#c81e1e";

// Picked tags, each with the slot of its colour. With none picked, all are drawn unless too many.
const picked = new Map();
const crowded = tagged && run.trackNames.length > TRACK_COLOURS.length;
const featured = ({id}) => picked.size ? picked.has(id) : !crowded;
const slotOf = (id) => (picked.get(id) ?? id) % TRACK_COLOURS.length;
const colourOf = (id) => TRACK_COLOURS[slotOf(id)];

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
const clockOf = ({time}) => new Date(Math.round(time * 1000)).toISOString()
  .replace("T", " ").replace(/(\.000)?Z/, "");

// A frame follows a pause if it is far later than the usual step would make it.
const steps = frames.slice(1).map((frame, i) => frame.time - frames[i].time);
const usualStep = quantile(steps, 0.5) ?? 1;
const afterPause = [false, ...steps.map((step) => step > 20 * usualStep)];

// A tag is not heard at every time, so it stays on the map, and its path whole, for a few frames.
const TAIL = 15, PATIENCE = tagged ? TAIL : 1;

/** The `wanted` tracks' or emitters' entries in frames `first` to `last`, with null at each break. */
function histories(kind, first, last, wanted = featured) {
  const found = new Map();
  for (let at = first; at <= last; at++) {
    for (const entry of frames[at][kind].filter(wanted)) {
      if (!found.has(entry.id)) found.set(entry.id, []);
      const history = found.get(entry.id), before = history.at(-1)?.at ?? at;
      if (before < at - PATIENCE || afterPause.slice(before + 1, at + 1).includes(true)) {
        history.push(null);
      }
      history.push({...entry, at});
    }
  }
  return found;
}

/** Histories joined into one for each colour, since Plotly slows with the number of traces. */
function byColour(found) {
  const joined = TRACK_COLOURS.map(() => []);
  for (const [id, history] of found) joined[slotOf(id)].push(...history, null);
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
  legend: {orientation: "h", x: 0, y: 1.005, yanchor: "bottom", traceorder: "normal"},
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
