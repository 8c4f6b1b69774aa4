// The count, the strengths and the errors over the whole run.

const duration = frames.at(-1).time - frames[0].time;
// Where pauses fill most of the time, a true time axis would squeeze the scans to nothing.
const mostlyPauses = duration > 3 * usualStep * frames.length;
const [timeUnit, unitSeconds] = (
  duration > 3 * 3600 ? ["h", 3600] : duration > 600 ? ["min", 60] : ["s", 1]);
const along = frames.map((frame) => (
  mostlyPauses ? frame.number + 1 : (frame.time - frames[0].time) / unitSeconds));

// The frames' indices, in runs that no pause interrupts.
const stretches = [];
for (const at of frames.keys()) {
  if (!at || afterPause[at]) stretches.push([]);
  stretches.at(-1).push(at);
}

/** A line through `valueAt(frame's index)`, broken at each pause. */
function series(valueAt) {
  const order = stretches.flatMap((stretch) => [...stretch, null]);
  const each = (pick) => order.map((at) => at === null ? null : pick(at));
  return {x: each((at) => along[at]), y: each(valueAt), customdata: order};
}

function countTrace(name, which, line) {
  return {
    name, ...series((at) => frames[at].counts[which]), yaxis: "y", line: {shape: "hv", ...line},
    mode: stretches.some((stretch) => stretch.length === 1) ? "lines+markers" : "lines",
    marker: {size: 4}, hovertemplate: `${name}: %{y}<extra></extra>`,
  };
}

function perTrackTraces(key, yaxis, unit) {
  const known = (entry) => entry && entry[key] !== null;
  // Plotly cannot lay out an axis whose traces are all empty, so each ends with a gap.
  const groups = byColour(histories("tracks", 0, frames.length - 1));
  return groups.map((entries) => [...entries, null]).map((entries, slot) => ({
    x: column(entries, ({at}) => along[at]), y: column(entries, (entry) => entry[key]), yaxis,
    mode: "lines+markers", showlegend: false, line: {color: TRACK_COLOURS[slot], width: 1.4},
    // Only a point with no neighbour needs a mark to be seen.
    marker: {
      size: entries.map((_, i) => known(entries[i - 1]) || known(entries[i + 1]) ? 0 : 5),
      line: {width: 0}, opacity: 1,
    },
    customdata: column(entries, ({at}) => at), hoverinfo: "text",
    hovertext: column(entries, (entry) => (
      `${noun} ${plain(run.trackNames[entry.id])}: ${figure(entry[key])} ${unit}`)),
  }));
}

/** Where tags are too many to draw each: the median of them all, in a band from 10% to 90%. */
function crowdTraces(key, yaxis) {
  const values = frames.map((frame) => (
    frame.tracks.map((track) => track[key]).filter((value) => value !== null)));
  const edge = (stretch, share) => stretch.filter((at) => values[at].length)
    .map((at) => ({x: along[at], y: quantile(values[at], share)}));
  const band = stretches.flatMap((each) => [...edge(each, 0.1), ...edge(each, 0.9).reverse(), null]);
  const shared = {yaxis, mode: "lines", hoverinfo: "skip", showlegend: yaxis === "y2"};
  return [
    points(band, {
      ...shared, name: "80% of tags", legendgroup: "band", line: {width: 0},
      fill: "toself", fillcolor: "#e4e9ee",
    }),
    {
      ...series((at) => quantile(values[at], 0.5) ?? null), ...shared,
      name: "Median", legendgroup: "median", line: {color: GREY, width: 1.2},
    },
  ];
}

const panel = (key, yaxis, unit) => (
  [...(crowded ? crowdTraces(key, yaxis) : []), ...perTrackTraces(key, yaxis, unit)]);

const cursor = (at) => [{
  type: "line", x0: along[at], x1: along[at], yref: "paper", y0: 0, y1: 1,
  line: {color: "#e8650e", width: 1.5},
}];

function drawTimeline() {
  const most = Math.max(1, ...frames.flatMap((frame) => frame.counts));
  const domains = hasTruth ? [[0.8, 1], [0.42, 0.76], [0, 0.38]] : [[0.66, 1], [0, 0.6]];
  return Plotly.react("timeline", [
    countTrace(tagged ? "Tags heard" : "Tracks", 0, {color: "#9db7cf", width: tagged ? 2 : 4}),
    ...panel("strength", "y2", mapInDecibels ? "dB" : ""),
    ...(hasTruth ? [
      countTrace("True emitters", 1, {color: INK, width: 1.3, dash: "dot"}),
      ...panel("error", "y3", "m"),
    ] : []),
  ], layout({
    xaxis: axis(
      mostlyPauses ? "Scan (pauses are left out)" : `Time since the first scan (${timeUnit})`, {
        anchor: `y${domains.length}`, mirror: false, exponentformat: "none",
        range: frames.length > 1 ? [along[0], along.at(-1)] : [-1, 1],
      }),
    yaxis: axis("Count", {
      domain: domains[0], range: [-0.1 * most, 1.15 * most], mirror: false,
      ...(most < 20 && {dtick: Math.ceil(most / 4)}),
    }),
    yaxis2: axis(`Strength (${run.strengthUnit})`, {
      domain: domains[1], rangemode: mapInDecibels ? "normal" : "tozero", mirror: false}),
    ...(hasTruth && {
      yaxis3: axis("Position error (m)", {domain: domains[2], rangemode: "tozero", mirror: false}),
    }),
    showlegend: true, margin: {l: 60, r: 10, t: crowded ? 54 : 34, b: 44},
  }), CONFIG);
}
