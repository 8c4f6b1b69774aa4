// The list from which tags are picked, and where they spent their time.

const MOST_ROWS = 300, STRIP = 160;
const tags = (run.tags?.listed ?? []).map(([fixes, first, last, visits], id) => (
  {id, name: run.trackNames[id], fixes, first, last, visits, frames: []}));
if (tagged) frames.forEach((frame, at) => frame.tracks.forEach(({id}) => tags[id].frames.push(at)));

function matchingTags() {
  const wanted = byId("search").value.trim().toLowerCase();
  return tags.filter(({name}) => name.toLowerCase().includes(wanted));
}

function togglePick(id) {
  if (picked.delete(id)) return;
  const uses = TRACK_COLOURS.map(() => 0);
  for (const slot of picked.values()) uses[slot]++;
  picked.set(id, uses.indexOf(Math.min(...uses)));
}

function canvas(parent, kind, width, height) {
  const made = Object.assign(element(parent, "canvas"), {className: kind, width, height});
  return made.getContext("2d");
}

/** A small picture of where a tag's fixes were, with north at the top. */
function drawWhere(cell, {visits}) {
  const [rows, columns] = run.tags.raster.shape, pen = canvas(cell, "where", columns, rows);
  pen.fillStyle = "#b84500";
  for (let at = 0; at < visits.length; at += 2) {
    pen.globalAlpha = 0.25 + 0.75 * Math.sqrt(visits[at + 1] / visits[1]);
    pen.fillRect(visits[at] % columns, rows - 1 - Math.floor(visits[at] / columns), 1, 1);
  }
}

/** A strip as long as the run, marked at the frames in which the tag was heard. */
function drawWhen(cell, tag) {
  const pen = canvas(cell, "when", STRIP, 1), span = along.at(-1) - along[0] || 1;
  const across = (at) => (STRIP - 1) * (along[at] - along[0]) / span;
  pen.fillStyle = "#4a6278";
  for (const at of tag.frames) {
    const from = Math.floor(across(afterPause[at] ? at : Math.max(at - 1, 0)));
    pen.fillRect(from, 0, Math.floor(across(at)) - from + 1, 1);
  }
  cell.title = `From ${clockOf({time: tag.first})} to ${clockOf({time: tag.last})} UTC`;
}

function listTags(changed) {
  const table = byId("tags"), matching = matchingTags();
  table.replaceChildren();
  addRow(table, ["Tag", "Fixes", "Where", "When heard"], "th");
  for (const tag of matching.slice(0, MOST_ROWS)) {
    const [name, , where, when] = addRow(table, ["", tag.fixes.toLocaleString("en"), "", ""]).cells;
    const label = element(name, "label");
    const box = Object.assign(element(label, "input"), {type: "checkbox", value: tag.id});
    box.addEventListener("change", () => { togglePick(tag.id); changed(); });
    element(label, "span", tag.name);
    drawWhere(where, tag);
    drawWhen(when, tag);
  }
  const shown = Math.min(matching.length, MOST_ROWS);
  byId("pick-listed").disabled = !shown;
  byId("listing").textContent = (shown < run.tags.count
    ? `${shown} of ${counted(run.tags.count, "tag")}, the most heard first.` : "The most heard first.")
    + (tags.length < run.tags.count ? ` The page holds ${counted(tags.length, "tag")}.` : "");
  markPicks();
}

function markPicks() {
  for (const box of byId("tags").querySelectorAll("input")) {
    const id = Number(box.value);
    box.checked = picked.has(id);
    box.style.accentColor = colourOf(id);
    box.nextSibling.style.cssText = box.checked ? `color: ${colourOf(id)}; font-weight: 600` : "";
  }
  byId("pick-none").disabled = !picked.size;
}

function drawVisits() {
  const chosen = [...picked.keys()].map((id) => tags[id]), {raster} = run.tags;
  const shares = new Map();
  for (const {visits, fixes} of chosen.length ? chosen : [run.tags]) {
    for (let at = 0; at < visits.length; at += 2) {
      const share = 100 * visits[at + 1] / fixes / (chosen.length || 1);
      shares.set(visits[at], (shares.get(visits[at]) ?? 0) + share);
    }
  }
  byId("visitors").textContent = `The share of fixes in each ${figure(raster.pixelSize)} m square, `
    + (chosen.length ? `for ${counted(chosen.length, "picked tag")}. A name marks that tag's`
      + " most visited square." : "for all tags together.");
  const centre = (index, side) => raster.corner[side] + (index + 0.5) * raster.pixelSize;
  const homes = chosen.map(({id, visits: [pixel]}) => ({
    id, x: centre(pixel % raster.shape[1], 0), y: centre(Math.floor(pixel / raster.shape[1]), 1),
  }));
  return drawSite("visits", [
    {
      ...image(raster, (pixel) => shares.get(pixel) ?? null, "Share of fixes (%)"),
      zmin: 0, zmax: Math.max(0, ...shares.values()) || 1,
      colorscale: warm(chosen.length ? 1.5 : 1),
      hovertemplate: "%{z:.2~g}% of fixes<extra></extra>",
    },
    ...sensorTraces({moved: []}),
    points(homes, {...named(homes), marker: {size: 7, color: homes.map(({id}) => colourOf(id))}}),
  ]);
}

/** Wires up the picker. `changed` redraws the rest of the page. */
function startTags(changed) {
  const repick = (ids) => {
    picked.clear();
    ids.forEach(togglePick);
    changed();
  };
  byId("search").addEventListener("input", () => listTags(changed));
  byId("pick-none").addEventListener("click", () => repick([]));
  byId("pick-listed").addEventListener("click", () => (
    repick(matchingTags().slice(0, MOST_ROWS).map(({id}) => id))));
  byId("map").on("plotly_click", ({points}) => {
    const dot = points.find((point) => point.customdata !== undefined);
    if (!dot) return;
    togglePick(dot.customdata);
    changed();
  });
  listTags(changed);
  return drawVisits();
}
