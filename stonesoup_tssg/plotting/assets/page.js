// The words around the charts, and the controls.

const slider = byId("slider"), play = byId("play"), whole = byId("whole");
let timer = null;

function describeRun() {
  const [latitude, longitude] = run.origin ?? [];
  byId("facts").textContent = [
    `${counted(run.scans, "scan")} from ${clockOf(frames[0])} to ${clockOf(frames.at(-1))} UTC`,
    counted(run.sensorCount, "sensor"),
    `${counted(run.cells, "cell")} of ${figure(run.cellSize)} m`,
    ...(run.origin ? [`x = y = 0 at ${latitude.toFixed(6)}°, ${longitude.toFixed(6)}°`] : []),
    ...(run.smoothed ? ["smoothed tracks"] : []),
  ].join(" · ");
  const sampled = frames.length < run.scans;
  if (sampled) {
    byId("sampling").textContent = `The map and the charts over time show ${frames.length} of the`
      + " scans, evenly spread" + (tagged ? ", each with the tags heard since the one before." : ".");
  }
  const headlines = [
    ...(tagged ? [["Tags", run.tags.count], ["Fixes", run.tags.fixes]]
      : [[sampled ? "Tracks shown" : "Tracks", run.trackNames.length]]),
    ...(run.scores ?? []).filter(([label]) => (
      label === "Mean error" || (label === "Right count" && !tagged))),
    ["Suspect sensors", suspects.length],
  ];
  for (const [label, value] of headlines) {
    const tile = element(byId("headlines"), "div");
    element(tile, "dt", label);
    element(tile, "dd", value.toLocaleString("en"));
  }
  for (const section of document.querySelectorAll(".tagged")) section.hidden = !tagged;
  byId("mapped").hidden = !frames.some((frame) => frame.peak);
  byId("warnings").hidden = !run.notes.length;
  for (const note of run.notes) element(byId("notes"), "li", note);
  byId("scored").hidden = !hasTruth;
  for (const row of run.scores ?? []) addRow(byId("scores"), row);
}

function show() {
  const at = slider.valueAsNumber, frame = frames[at];
  byId("clock").textContent = `Scan ${(frame.number + 1).toLocaleString("en")} of `
    + `${run.scans.toLocaleString("en")} · ${clockOf(frame)} UTC · `
    + (tagged ? `${counted(frame.counts[0], "tag")} heard` : counted(frame.counts[0], "track"));
  return Promise.all([drawMap(at, whole.checked), Plotly.relayout("timeline", {shapes: cursor(at)})]);
}

function seek(at) {
  slider.value = at;
  return show();
}

function pause() {
  clearTimeout(timer);
  timer = null;
  play.textContent = "Play";
}

function playFrom(at) {
  play.textContent = "Pause";
  seek(at);
  const wait = Math.min(Math.max(15000 / frames.length, 30), 250);
  if (at < frames.length - 1) timer = setTimeout(() => playFrom(slider.valueAsNumber + 1), wait);
  else pause();
}

async function showPicks() {
  markPicks();
  await Promise.all([drawVisits(), drawTimeline()]);
  await show();
}

async function start() {
  describeRun();
  slider.max = frames.length - 1;
  whole.checked = frames.length <= 120;
  slider.addEventListener("input", show);
  whole.addEventListener("change", show);
  play.addEventListener("click", () => (
    timer === null ? playFrom((slider.valueAsNumber + 1) % frames.length) : pause()));
  const timeline = await drawTimeline();
  timeline.on("plotly_click", ({points: [point]}) => seek(point.customdata));
  // Open where there is most to see: well into the scans that have many tracks.
  const many = quantile(frames.map((frame) => frame.counts[0]), 0.9);
  await seek(quantile([...frames.keys()].filter((at) => frames[at].counts[0] >= many), 0.7));
  if (tagged) await startTags(showPicks);
  await drawSensors();
  document.body.dataset.ready = "true";
}

start();
