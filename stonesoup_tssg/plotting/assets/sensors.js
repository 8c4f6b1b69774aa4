// Each sensor's residuals and missing share, as a chart and as tables.

const suspects = run.sensors.filter((sensor) => sensor.verdict);
const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.01 ? 1 : 0)}%`;

function fillSensorTable(table, sensors) {
  const unit = run.readingUnit === "dB" ? " (dB)" : "";
  addRow(table, ["Sensor", `Mean residual${unit}`, `Standard deviation${unit}`,
    `Expected noise${unit}`, "Missing", "Finding"], "th");
  for (const {name, mean, spread, noise, missing, verdict} of sensors) {
    const cells = [name, figure(mean), figure(spread), figure(noise), percent(missing), verdict];
    addRow(table, cells).classList.toggle("faulty", Boolean(verdict));
  }
}

function residualTrace(sensors, colour) {
  return {
    x: sensors.map((sensor) => sensor.index), y: sensors.map((sensor) => sensor.mean),
    mode: "markers", marker: {color: colour, size: run.sensors.length > 150 ? 4 : 7},
    error_y: {array: sensors.map((sensor) => sensor.spread), color: colour, thickness: 1, width: 0},
    hoverinfo: "text",
    hovertext: sensors.map(({name, mean, spread}) => (
      `${plain(name)}: ${figure(mean)} ± ${figure(spread)}`)),
  };
}

function drawSensors() {
  const all = run.sensors, each = (pick) => all.map(pick), x = each((sensor) => sensor.index);
  byId("verdict").textContent = (suspects.length
    ? `${counted(suspects.length, "sensor")} to check, in red.` : "No sensor stands out.")
    + (all.length < run.sensorCount ? ` Only ${counted(all.length, "sensor")} are listed.` : "");
  byId("verdict").classList.toggle("faulty", suspects.length > 0);
  if (suspects.length) fillSensorTable(byId("suspects"), suspects);
  fillSensorTable(byId("sensors"), all);

  const named = all.length <= byId("health").clientWidth / 15 ? all : suspects.slice(0, 30);
  const worstMissing = 100 * Math.max(0.1, ...each((sensor) => sensor.missing));
  return Plotly.newPlot("health", [
    {
      type: "bar", x, y: each((sensor) => 2 * sensor.noise), base: each((sensor) => -sensor.noise),
      marker: {color: "#e4e9ee"}, hoverinfo: "skip",
    },
    residualTrace(all.filter((sensor) => !sensor.verdict), "#4a6278"),
    residualTrace(suspects, FAULT),
    {
      type: "bar", x, y: each((sensor) => 100 * sensor.missing), yaxis: "y2",
      marker: {color: each((sensor) => sensor.verdict ? FAULT : GREY)},
      hoverinfo: "text", hovertext: each(({name, missing}) => `${plain(name)}: ${percent(missing)}`),
    },
  ], layout({
    showlegend: false, barmode: "overlay", margin: {l: 60, r: 10, t: 10, b: 30},
    xaxis: axis(named === all ? "" : "Sensors in the site's order; point at one for its name", {
      anchor: "y2", showgrid: false, mirror: false, range: [x[0] - 0.7, x.at(-1) + 0.7],
      tickmode: "array", tickvals: named.map((sensor) => sensor.index), tickfont: {size: 11},
      ticktext: named.map((sensor) => plain(shortened(sensor.name, 24))),
    }),
    yaxis: axis(`Residual (${run.readingUnit})`, {
      domain: [0.38, 1], zeroline: true, zerolinecolor: "#c5ccd3", mirror: false}),
    yaxis2: axis("Missing (%)", {domain: [0, 0.3], range: [0, 1.05 * worstMissing], mirror: false}),
  }), CONFIG);
}
