// When each sensor reported, and its residuals, as charts and as tables.

const suspects = run.sensors.filter((sensor) => sensor.verdict);
const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.01 ? 1 : 0)}%`;

function fillSensorTable(table, sensors) {
  const unit = run.readingUnit === "dB" ? " (dB)" : "";
  addRow(table, ["Sensor", `Mean residual${unit}`, `Standard deviation${unit}`,
    `Expected noise${unit}`, "Scans with no reading", "Finding"], "th");
  for (const {name, mean, spread, noise, missing, verdict} of sensors) {
    const cells = [name, figure(mean), figure(spread), figure(noise), percent(missing), verdict];
    addRow(table, cells).classList.toggle("faulty", Boolean(verdict));
  }
}

function residualTrace(sensors, colour) {
  return {
    x: sensors.map((sensor) => sensor.row), y: sensors.map((sensor) => sensor.mean),
    mode: "markers", marker: {color: colour, size: run.sensors.length > 150 ? 4 : 7},
    error_y: {array: sensors.map((sensor) => sensor.spread), color: colour, thickness: 1, width: 0},
    hoverinfo: "text",
    hovertext: sensors.map(({name, mean, spread}) => (
      `${plain(name)}: ${figure(mean)} ± ${figure(spread)}`)),
  };
}

/** Ticks that name every sensor if there is `room` for so many, and otherwise the suspects. */
function sensorTicks(room) {
  const rows = [...run.sensors.keys()], all = rows.length <= room;
  const named = all ? rows : rows.filter((row) => run.sensors[row].verdict).slice(0, 30);
  const title = all ? "" : "Sensors in the site's order; point at one for its name";
  return axis(title, {
    showgrid: false, tickmode: "array", tickvals: named, tickfont: {size: 11},
    ticktext: named.map((row) => {
      const {name, verdict} = run.sensors[row], text = plain(shortened(name, 24));
      return verdict ? `<span style="color:${FAULT}">${text}</span>` : text;
    }),
  });
}

function drawUptime() {
  const {seconds, periods} = run.uptime, levels = atob(run.uptime.levels), count = run.sensors.length;
  // A row is high enough for its name, unless there are too many.
  const height = count <= 50 ? Math.max(13 * count, 60) : Math.min(4 * count, 600);
  const z = run.sensors.map((_, row) => Array.from({length: periods}, (_, period) => {
    const level = levels.charCodeAt(row * periods + period);
    return level > 100 ? null : level;
  }));
  byId("uptime").style.height = `${height + 78}px`;
  return Plotly.newPlot("uptime", [{
    type: "heatmap", z, zmin: 0, zmax: 100, hoverongaps: false, ygap: height >= 12 * count ? 1 : 0,
    x0: clockOf({time: frames[0].time + seconds / 2}), dx: 1000 * seconds,
    colorscale: [[0, "white"], [0.01, "#c3daee"], [1, "#5b93c4"]],
    colorbar: {
      title: {text: "Scans with a reading (%)", side: "right"}, thickness: 12, outlinewidth: 0,
      lenmode: "pixels", len: 170,
    },
    text: run.sensors.map(({name}) => Array(periods).fill(plain(name))),
    hovertemplate: "%{text}<br>%{x}<br>A reading in %{z}% of scans<extra></extra>",
  }], layout({
    plot_bgcolor: "#e4e9ee", margin: {l: 60, r: 10, t: 28, b: 50},
    xaxis: axis("Time (UTC)", {type: "date", showgrid: false}),
    yaxis: {...sensorTicks(height / 12), range: [count - 0.5, -0.5]},
  }), CONFIG);
}

function drawResiduals() {
  const all = run.sensors.map((sensor, row) => ({...sensor, row}));
  return Plotly.newPlot("health", [
    {
      type: "bar", y: all.map(({noise}) => 2 * noise), base: all.map(({noise}) => -noise),
      marker: {color: "#e4e9ee"}, hoverinfo: "skip",
    },
    residualTrace(all.filter((sensor) => !sensor.verdict), "#4a6278"),
    residualTrace(all.filter((sensor) => sensor.verdict), FAULT),
  ], layout({
    showlegend: false, margin: {l: 60, r: 10, t: 28, b: 30},
    xaxis: {...sensorTicks(byId("health").clientWidth / 15), range: [-0.7, all.length - 0.3]},
    yaxis: axis(`Residual (${run.readingUnit})`, {zeroline: true, zerolinecolor: "#c5ccd3"}),
  }), CONFIG);
}

function drawSensors() {
  const listed = run.sensors.length;
  const finding = suspects.length ? `${counted(suspects.length, "sensor")} to check, in red.`
    : "No sensor stands out.";
  byId("verdict").textContent = finding
    + (listed < run.sensorCount ? ` Only ${counted(listed, "sensor")} are listed.` : "");
  byId("verdict").classList.toggle("faulty", suspects.length > 0);
  if (suspects.length) fillSensorTable(byId("suspects"), suspects);
  fillSensorTable(byId("sensors"), run.sensors);
  return Promise.all([drawUptime(), drawResiduals()]);
}
