// The map at one scan, with sensors, tracks and truth on it.

const noun = tagged ? "Tag" : "Track";
const HALO = Array(4).fill("0 0 2px white").join();
const CHI_SQUARED_95 = 5.991;
const mapInDecibels = run.strengthUnit !== "linear";
// One colour scale for the whole run, which a few very strong scans do not wash out.
const brightest = quantile(frames.map((frame) => frame.peak).filter(Boolean), 0.8) ?? 1;
const onScale = (power) => mapInDecibels ? 10 * Math.log10(power) : power;

/** A heat map of `valueAt(pixel)` on a raster. Null is clear. */
const image = ({corner, pixelSize, shape: [rows, columns]}, valueAt, title) => ({
  type: "heatmap", hoverongaps: false, zauto: false,
  z: Array.from({length: rows}, (_, row) => (
    Array.from({length: columns}, (_, across) => valueAt(row * columns + across)))),
  x0: corner[0] + pixelSize / 2, dx: pixelSize, y0: corner[1] + pixelSize / 2, dy: pixelSize,
  colorbar: {
    title: {text: title, side: "right"},
    thickness: 12, len: 0.7, outlinewidth: 0, exponentformat: "e",
  },
});

/** The warm scale. A `power` above 1 crowds its colours toward zero, so that the faint shows. */
const warm = (power) => run.raster.colours.map((colour, index, all) => (
  [(index / (all.length - 1)) ** power, colour]));

function heatmap(frame) {
  const {depth, pooling} = run.raster, levels = atob(frame.pixels);
  const strengthAt = (pixel) => {
    const level = levels.charCodeAt(pixel);
    return level ? onScale(frame.peak * 10 ** ((level / 255 - 1) * depth / 10)) : null;
  };
  const where = pooling > 1 ? `${pooling} × ${pooling} cells` : "cell";
  return {
    ...image(run.raster, strengthAt, `Strength in ${where} (${run.strengthUnit})`),
    zmin: mapInDecibels ? onScale(brightest) - 20 : 0, zmax: onScale(brightest),
    // The map is of all tags, so it gives way to those that are picked.
    opacity: picked.size ? 0.3 : 1,
    colorscale: warm(mapInDecibels ? 1 : 2), hovertemplate: "Strength %{z:.3~g}<extra></extra>",
  };
}

function ellipse({x, y, varX, covXY, varY}) {
  if (!(varX > 0 && varY > 0)) return [];
  // The unit circle through the Cholesky factor of the covariance.
  const a = Math.sqrt(varX), b = covXY / a, c = Math.sqrt(Math.max(varY - b * b, 0));
  return Array.from({length: 41}, (_, step) => {
    const [u, v] = [Math.cos, Math.sin].map(
      (wave) => Math.sqrt(CHI_SQUARED_95) * wave(step * Math.PI / 20));
    return {x: x + a * u, y: y + b * u + c * v};
  });
}

const points = (entries, more) => ({
  type: "scatter", mode: "lines", showlegend: false, hoverinfo: "skip",
  x: column(entries, (entry) => entry.x), y: column(entries, (entry) => entry.y), ...more,
});

// A lone gap keeps a trace in the legend while it has nothing to show.
const listed = (name, entries, more) => points(entries.length ? entries : [null], {
  name, legendgroup: name, showlegend: true, mode: "markers", hoverinfo: "text", ...more});

/** The style that writes each track's name beside its dot, unless they are too many to read. */
const named = (tracks) => ({
  mode: picked.size > 30 ? "markers" : "markers+text",
  textposition: tracks.map(({x}) => (
    x > 0.15 * run.bounds[0] + 0.85 * run.bounds[2] ? "top left" : "top right")),
  text: tracks.map(({id}) => plain(shortened(run.trackNames[id], 24))),
  textfont: {color: tracks.map(({id}) => colourOf(id)), size: 13, weight: "bold", shadow: HALO},
});

function sensorTraces(frame) {
  const moved = new Map(frame.moved.map(([index, ...place]) => [index, place]));
  const placed = run.sensors.map((sensor) => {
    const [x, y] = moved.get(sensor.index) ?? sensor.place;
    return {...sensor, x, y};
  }).filter((sensor) => sensor.x !== null);
  const trace = (name, sensors, marker, more) => listed(name, sensors, {
    marker: {symbol: "triangle-up", ...marker},
    hovertext: sensors.map(({name, verdict}) => plain(name) + (verdict && `: ${verdict}`)), ...more,
  });
  const suspects = placed.filter((sensor) => sensor.verdict);
  const size = placed.length > 150 ? 5 : 8;
  return [
    trace("Sensor", placed.filter((sensor) => !sensor.verdict), {color: GREY, size}),
    trace("Suspect sensor", suspects, {color: FAULT, size: 11}, {
      visible: run.sensors.some((sensor) => sensor.verdict) ? undefined : false,
      mode: suspects.length > 12 ? "markers" : "markers+text", cliponaxis: false,
      text: suspects.map((sensor) => plain(shortened(sensor.name, 24))),
      textposition: "bottom center", textfont: {color: FAULT, size: 11, shadow: HALO},
    }),
  ];
}

function truthTraces(first, last) {
  const names = new Set([...picked.keys()].map((id) => run.trackNames[id]));
  const wanted = ({id}) => !crowded || names.has(run.emitterNames[id]);
  const now = frames[last].truth.filter(wanted);
  const paths = [...histories("truth", first, last, wanted).values()]
    .flatMap((path) => [...path, null]);
  return [
    points(paths, {legendgroup: "Truth", line: {color: INK, width: 1, dash: "dot"}}),
    listed("Truth", now, {
      marker: {symbol: "x-thin", size: 9, line: {color: INK, width: 2}},
      hovertext: now.map(({id}) => `Emitter ${plain(run.emitterNames[id])}`),
    }),
  ];
}

function trackTraces(first, last) {
  const recent = histories("tracks", Math.max(last - PATIENCE + 1, 0), last, () => true);
  const latest = [...recent.values()].map((history) => history.at(-1));
  const now = latest.filter(featured), others = latest.filter((track) => !featured(track));
  const colours = now.map(({id}) => colourOf(id));
  const describe = ({id, x, y, strength, error}) => [
    `${noun} ${plain(run.trackNames[id])}`, `x ${x} m, y ${y} m`,
    `Strength ${figure(strength)} (${run.strengthUnit})`,
    ...(error === null ? [] : [`Error ${figure(error)} m`])].join("<br>");
  const label = picked.size || crowded ? "Picked tag" : noun;
  const outlines = byColour(now.map((track) => [track.id, ellipse(track)]));
  return [
    listed(picked.size ? "Other tag" : "Tag", others, {
      visible: picked.size || crowded ? undefined : false,
      marker: {color: "#4a6278", size: others.length > 500 ? 4 : 6, opacity: picked.size ? 0.4 : 1},
      hovertext: others.map(describe), customdata: others.map(({id}) => id),
    }),
    ...byColour(histories("tracks", first, last)).map((paths, slot) => points(paths, {
      legendgroup: label, opacity: 0.75, line: {color: TRACK_COLOURS[slot], width: 1.6}})),
    ...outlines.map((outline, slot) => points(outline, {
      legendgroup: "95% ellipse", line: {color: TRACK_COLOURS[slot], width: 1.2},
      fill: "toself", fillcolor: `${TRACK_COLOURS[slot]}1a`})),
    listed(label, now, {
      ...named(now), marker: {color: colours, size: 9, line: {color: "white", width: 1}},
      hovertext: now.map(describe), customdata: now.map(({id}) => id),
    }),
    listed("95% ellipse", [], {marker: {symbol: "circle-open", size: 13, color: INK}}),
  ];
}

/** The site's bounds along one axis, widened to hold the sensors that are near them. */
function extent(along) {
  const low = run.bounds[along], high = run.bounds[along + 2], side = high - low;
  const near = run.sensors.map((sensor) => sensor.place[along])
    .filter((value) => value !== null && value > low - side / 2 && value < high + side / 2);
  return [Math.min(low, ...near) - side / 40, Math.max(high, ...near) + side / 40];
}

/** Draws traces on the site, with a metre as long east as north. */
function drawSite(chart, traces) {
  const [x0, y0, x1, y1] = run.bounds;
  const metres = {constrain: "domain", exponentformat: "none"};
  return Plotly.react(chart, traces, layout({
    xaxis: axis("x, east (m)", {...metres, range: extent(0)}),
    yaxis: axis("y, north (m)", {...metres, range: extent(1), scaleanchor: "x"}),
    // Room for the colour bar, which comes and goes with the map.
    margin: {l: 60, r: 85, t: 34, b: 44}, showlegend: true,
    shapes: [{type: "rect", x0, y0, x1, y1, layer: "below", line: {color: "#c5ccd3", width: 1}}],
  }), {...CONFIG, doubleClick: "reset"});
}

function drawMap(at, wholePaths) {
  const first = wholePaths ? 0 : Math.max(at - TAIL, 0);
  return drawSite("map", [
    heatmap(frames[at]), ...sensorTraces(frames[at]), ...trackTraces(first, at),
    ...(hasTruth ? truthTraces(first, at) : []),
  ]);
}
