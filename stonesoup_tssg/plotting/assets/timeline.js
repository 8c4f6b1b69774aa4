// The count, the strengths and the errors over the whole run.

const duration = frames.at(-1).time - frames[0].time;
// Where pauses fill most of the time, a true time axis would squeeze the scans to nothing.
const mostlyPauses = duration > 3 * usualStep * frames.length;
const [timeUnit, unitSeconds] = (
  duration > 3 * 3600 ? ["h", 3600] : duration > 600 ? ["min", 60] : ["s", 1]);
const along = frames.map((frame) => (
  mostlyPauses ? frame.number + 1 : (frame.time - frames[0].time) / unitSeconds));

function countTrace(name, which, line) {
  return {
    name, x: along, y: frames.map((frame) => frame.counts[which]), yaxis: "y",
    mode: frames.length > 1 ? "lines" : "markers", line: {shape: "hv", ...line},
    customdata: frames.map((_, at) => at), hovertemplate: `${name}: %{y}<extra></extra>`,
  };
}

function perTrackTraces(key, yaxis, unit) {
  const known = (entry) => entry && entry[key] !== null;
  // Plotly cannot lay out an axis whose traces are all empty, so each ends with a gap.
  const groups = byColour(histories("tracks", 0, frames.length - 1));
  return groups.map((entries) => [...entries, null]).map((entries, id) => ({
    x: column(entries, ({at}) => along[at]), y: column(entries, (entry) => entry[key]), yaxis,
    mode: "lines+markers", showlegend: false, line: {color: colourOf(id), width: 1.4},
    // Only a point with no neighbour needs a mark to be seen.
    marker: {
      size: entries.map((_, i) => known(entries[i - 1]) || known(entries[i + 1]) ? 0 : 5),
      line: {width: 0}, opacity: 1,
    },
    customdata: column(entries, ({at}) => at), hoverinfo: "text",
    hovertext: column(entries, (entry) => (
      `Track ${plain(run.trackNames[entry.id])}: ${figure(entry[key])} ${unit}`)),
  }));
}

const cursor = (at) => [{
  type: "line", x0: along[at], x1: along[at], yref: "paper", y0: 0, y1: 1,
  line: {color: "#e8650e", width: 1.5},
}];

async function drawTimeline(seek) {
  const most = Math.max(1, ...frames.flatMap((frame) => frame.counts));
  const domains = hasTruth ? [[0.8, 1], [0.42, 0.76], [0, 0.38]] : [[0.66, 1], [0, 0.6]];
  const chart = await Plotly.newPlot("timeline", [
    countTrace("Tracks", 0, {color: "#9db7cf", width: 4}),
    ...perTrackTraces("strength", "y2", mapInDecibels ? "dB" : ""),
    ...(hasTruth ? [
      countTrace("True emitters", 1, {color: INK, width: 1.3, dash: "dot"}),
      ...perTrackTraces("error", "y3", "m"),
    ] : []),
  ], layout({
    xaxis: axis(
      mostlyPauses ? "Scan (pauses are left out)" : `Time since the first scan (${timeUnit})`, {
        anchor: `y${domains.length}`, mirror: false, exponentformat: "none",
        range: frames.length > 1 ? [along[0], along.at(-1)] : [-1, 1],
      }),
    yaxis: axis("Count", {
      domain: domains[0], range: [-0.1 * most, 1.15 * most], dtick: Math.ceil(most / 4),
      mirror: false,
    }),
    yaxis2: axis(`Strength (${run.strengthUnit})`, {
      domain: domains[1], rangemode: mapInDecibels ? "normal" : "tozero", mirror: false}),
    ...(hasTruth && {
      yaxis3: axis("Position error (m)", {domain: domains[2], rangemode: "tozero", mirror: false}),
    }),
    showlegend: true,
  }), CONFIG);
  chart.on("plotly_click", ({points: [point]}) => seek(point.customdata));
}
