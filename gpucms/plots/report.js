// Draws the Gantt chart, and lets the reader find, filter and follow parts. Names reach the page only as text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const lanes = byId("lanes");
const ROWS = data.machines.length;
const HORIZON = Math.max(data.makespan, 1);
const ROW_PIXELS = Math.min(52, Math.max(28, Math.floor(520 / ROWS)));
const BAR = 0.74; // of a row
const PRINTED_WIDTH = 850; // pixels that the chart has at least, on A4 and on Letter
const MOST_CELL_COLOURS = 24;
const ON_TIME = "#56b4e9";
const NO_DUE_DATE = "#bbbbbb";

const parts = data.parts;
const operations = data.operations.map(([part, machine, setupStart, setup, start, end, outside, wait], index) => (
  { part: parts[part], machine, setupStart, setup, start, end, outside, wait, info: data.info[index] ?? {}, labelSpan: data.labelSpans[index] ?? [start, end] }
));
let followed = null;
let printing = false;

const inUnits = (ticks) => ticks / data.scale;
const across = (ticks) => `${(100 * ticks) / HORIZON}%`;
const down = (rows) => `${(100 * rows) / ROWS}%`;
const roundedText = (number) => String(Number(Math.abs(number) < 1 ? number.toPrecision(3) : number.toFixed(2)));

function spanText(ticks) {
  const seconds = inUnits(ticks) * data.unitSeconds;
  if (seconds < 600) return `${roundedText(inUnits(ticks))} ${data.unit}`.trim();
  const minutes = Math.round(seconds / 60);
  return [[Math.floor(minutes / 60), "h"], [minutes % 60, "min"]].filter(([count]) => count).flat().join(" ");
}

function timeText(ticks, isEnd) {
  if (!data.clock) return roundedText(inUnits(ticks));
  const time = inUnits(ticks);
  const pause = data.clock.pauses.findLast(([at]) => (isEnd ? at < time : at <= time));
  const [since, seconds] = pause ?? [0, data.clock.start];
  const date = new Date(1000 * Math.round(seconds + (time - since) * data.unitSeconds));
  return `${date.toUTCString().slice(0, 3)} ${date.toISOString().slice(0, 16).replace("T", " ")}`;
}

function element(parent, tag, text) {
  const made = parent.appendChild(document.createElement(tag));
  if (text !== undefined) made.textContent = text;
  return made;
}

function shape(parent, tag, attributes, text) {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  if (text !== undefined) made.textContent = text;
  return made;
}

function drawChart() {
  const svg = shape(document.createDocumentFragment(), "svg", { "aria-hidden": true });
  const hatch = shape(svg, "pattern", { id: "hatch", width: 4, height: 4, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
  shape(hatch, "path", { d: "M0 0h4v4h-4z", fill: "#fff" });
  shape(hatch, "path", { d: "M0 0h1.2v4h-1.2z", fill: "#777" });
  const dots = shape(svg, "pattern", { id: "dots", width: 4, height: 4, patternUnits: "userSpaceOnUse" });
  shape(dots, "path", { d: "M0 0h4v4h-4z", fill: "#fff" });
  shape(dots, "path", { d: "M1 1h1.2v1.2h-1.2z", fill: "#555" });
  shape(svg, "g", { id: "axis" });
  parts.forEach((part, place) => {
    Object.assign(part, { place, operations: [], group: shape(svg, "g", { "data-part": place }) });
    part.group.classList.toggle("late", part.lateness > 0);
  });
  operations.forEach((operation, index) => {
    const { part, machine, start, end } = operation;
    const top = machine + (1 - BAR) / 2;
    const bar = { y: down(top), height: down(BAR), "data-index": index };
    part.operations.push(operation);
    if (operation.setup) shape(part.group, "rect", { ...bar, class: "setup", x: across(operation.setupStart), width: across(operation.setup) });
    shape(part.group, "rect", { ...bar, class: "operation", x: across(start), width: across(end - start) });
    if (operation.wait) shape(part.group, "line", { class: "wait", x1: across(end), x2: across(end + operation.wait), y1: down(machine + 0.94), y2: down(machine + 0.94) });
    if (operation.outside) shape(part.group, "circle", { class: "outside", cx: across((start + end) / 2), cy: down(top), r: parts.length > 150 ? 1.2 : 2.5 });
  });
  for (const [part, machine, from, to] of data.blocked) {
    shape(parts[part].group, "rect", { class: "blocked", x: across(from), width: across(to - from), y: down(machine + 0.5 - BAR / 4), height: down(BAR / 2) });
  }
  for (const part of parts.filter((part) => part.lateness > 0 && part.operations.length)) {
    const last = part.operations.at(-1);
    shape(part.group, "circle", { class: "late-mark", cx: across(last.end), cy: down(last.machine + (1 + BAR) / 2), r: 3.5 });
  }
  const downtime = shape(svg, "g", { id: "downtime", fill: "url(#dots)" });
  for (const [machine, from, to] of data.downtime) {
    shape(downtime, "rect", { x: across(from), width: across(to - from), y: down(machine + (1 - BAR) / 2), height: down(BAR) });
  }
  shape(svg, "g", { id: "labels" });
  shape(svg, "g", { id: "route" });
  lanes.append(svg);
  byId("gantt").style.setProperty("--rows", ROWS);
  byId("gantt").style.setProperty("--row", `${ROW_PIXELS}px`);
  for (const name of data.machines) element(byId("machines"), "div", name).title = name;
}

function axisTicks(width) {
  const horizon = inUnits(HORIZON);
  if (data.clock) {
    const ticks = [];
    for (const tick of data.clock.ticks) {
      if (ticks.every(([time]) => (Math.abs(time - tick[0]) * width) / horizon > 75)) ticks.push(tick);
    }
    return ticks;
  }
  const rough = (horizon * 90) / width;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.floor(horizon / step) + 1 }, (_, n) => [n * step, `${Number((n * step).toPrecision(12))}\n${n ? "" : data.unit}`]);
}

function drawAxis(width) {
  const axis = byId("axis");
  const rule = (time, kind) => shape(axis, "line", { class: kind, x1: across(time * data.scale), x2: across(time * data.scale), y1: 0, y2: "100%" });
  axis.replaceChildren();
  for (const [time, label] of axisTicks(width)) {
    rule(time, "grid");
    if ((1 - time / inUnits(HORIZON)) * width < 7 * label.indexOf("\n")) continue;
    label.split("\n").forEach((line, row) => shape(axis, "text", { x: across(time * data.scale), y: "100%", dy: 13 + 12 * row }, line));
  }
  for (const kind of ["break", "night", "weekend"]) {
    const pauses = data.clock?.pauses.filter((pause) => pause[2] === kind) ?? [];
    if (pauses.length < width / 8) for (const [time] of pauses) rule(time, kind);
  }
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;

// Only for the stretch in view, which keeps a large chart quick.
function drawLabels() {
  const width = printing ? PRINTED_WIDTH : lanes.firstChild.getBoundingClientRect().width;
  const height = BAR * (printing ? Math.min(60, 472 / ROWS) : ROW_PIXELS);
  const from = printing ? 0 : ((lanes.scrollLeft - 100) / width) * HORIZON;
  const to = printing ? HORIZON : ((lanes.scrollLeft + lanes.clientWidth + 100) / width) * HORIZON;
  const labels = document.createDocumentFragment();
  for (const { part, machine, labelSpan: [start, end] } of operations) {
    const room = ((end - start) / HORIZON) * width;
    if (room < 7 || height < 9 || end < from || start > to || part.group.classList.contains("dim")) continue;
    part.labelLength ??= ruler.measureText(part.label).width + 2;
    const place = { x: across((start + end) / 2), y: down(machine + 0.5), fill: data.inks[part.paint] ?? "#000" };
    if (part.labelLength < room) shape(labels, "text", place, part.label);
    else if (part.labelLength < height && room > 10) shape(labels, "text", { ...place, "writing-mode": "tb" }, part.label);
  }
  byId("labels").replaceChildren(labels);
  return width;
}

function redraw() {
  const width = drawLabels();
  drawAxis(width);
  const meanTicks = operations.reduce((sum, { start, end }) => sum + end - start, 0) / operations.length;
  lanes.classList.toggle("roomy", (meanTicks / HORIZON) * width > 5);
}

function paint() {
  const mode = byId("colour").value;
  const colourOf = (number, lighter = 0) => data.colours[number % data.colours.length][lighter];
  for (const part of parts) {
    const byLateness = part.lateness === null ? NO_DUE_DATE : part.lateness > 0 ? data.lateColour : ON_TIME;
    const byCell = colourOf(data.cellColours[part.cell], parts.length > 100 ? part.place % 2 : 0);
    part.paint = { cell: byCell, part: colourOf(part.colour), lateness: byLateness }[mode];
    part.group.style.color = part.paint;
  }
  const keys = {
    cell: data.cells.map((name, cell) => [name, colourOf(data.cellColours[cell])]),
    part: [],
    lateness: [["Late", data.lateColour], ["On time", ON_TIME], ["No due date", NO_DUE_DATE]],
  }[mode];
  if (operations.some(({ setup }) => setup)) keys.push(["Setup", "repeating-linear-gradient(135deg, #777 0 1px, #fff 1px 4px)"]);
  if (data.blocked.length) keys.push(["Blocked", "linear-gradient(#bbb, #bbb) center / 100% 50% no-repeat"]);
  if (data.downtime.length) keys.push(["Machine down", "radial-gradient(#555 25%, #fff 35%) 0 0 / 4px 4px"]);
  if (operations.some(({ wait }) => wait)) keys.push(["Wait, off the machine", "linear-gradient(#222, #222) center / 100% 2px no-repeat"]);
  if (operations.some(({ outside }) => outside)) keys.push(["Outside its cell", "radial-gradient(#000 30%, #fff 36%)"]);
  if (parts.some(({ lateness }) => lateness > 0)) keys.push(["Ends late", `radial-gradient(${data.lateColour} 42%, #222 46% 54%, #fff 58%)`]);
  const pauseKeys = { break: ["Break", "#999", 1], night: ["Night", "#555", 1], weekend: ["Weekend or holiday", "#8f8f8f", 6] };
  for (const [kind, [name, colour, width]] of Object.entries(pauseKeys)) {
    if (data.clock?.pauses.some((pause) => pause[2] === kind)) keys.push([name, `linear-gradient(${colour}, ${colour}) center / ${width}px 100% no-repeat`]);
  }
  byId("legend").replaceChildren();
  for (const [name, background] of keys) {
    const key = element(byId("legend"), "span");
    element(key, "i").style.background = background;
    key.append(name);
  }
  drawLabels();
}

function passesFilters(part) {
  const cell = byId("cell-filter").value;
  const lateness = byId("late-filter").value;
  return part.name.toLowerCase().includes(byId("search").value.trim().toLowerCase())
    && (cell === "" || part.cell === Number(cell))
    && (lateness === "" || part.lateness > 0 === (lateness === "late"));
}

function highlight() {
  const shown = new Set(parts.filter(passesFilters));
  for (const part of parts) {
    part.group.classList.toggle("dim", followed ? part !== followed : !shown.has(part));
    for (const view of [part.group, part.row]) view.classList.toggle("followed", part === followed);
    part.row.hidden = !shown.has(part);
  }
  byId("count").textContent = `${shown.size} of ${parts.length} parts`;
  drawLabels();
}

function latenessText({ lateness }) {
  return lateness === null ? "" : lateness > 0 ? `Late by ${spanText(lateness)}` : "On time";
}

function follow(part) {
  followed = part;
  byId("followed").replaceChildren();
  byId("route").replaceChildren();
  highlight();
  if (!part) return;
  element(byId("followed"), "strong", [`${part.name}, ${data.cellWord.toLowerCase()} ${data.cells[part.cell]}`, latenessText(part)].filter(Boolean).join(". "));
  const list = element(byId("followed"), "ol");
  part.operations.forEach(({ machine, start, end, wait }, step) => {
    const waiting = wait ? `, then waits ${spanText(wait)}` : "";
    element(list, "li", `${data.machines[machine]}: ${timeText(start)} to ${timeText(end, true)}${waiting}`);
    const before = part.operations[step - 1];
    if (before) shape(byId("route"), "line", { x1: across(before.end), y1: down(before.machine + 0.5), x2: across(start), y2: down(machine + 0.5) });
  });
  dispatchEvent(new Event("followed"));
}

function bringIntoView(part) {
  follow(part);
  if (part?.operations.length) lanes.scrollLeft = (part.operations[0].start / HORIZON) * lanes.scrollWidth - lanes.clientWidth / 4;
}

function showDetails(event) {
  const details = byId("details");
  const operation = operations[event.target.dataset?.index];
  details.hidden = !operation || event.pointerType === "touch";
  if (!operation) return;
  const { part, machine, setupStart, setup, start, end, outside, wait, info } = operation;
  details.textContent = [
    `${part.name} on ${data.machines[machine]}`,
    `${data.cellWord} ${data.cells[part.cell]}${outside ? ", outside it" : ""}`,
    setup ? `Setup ${timeText(setupStart)} to ${timeText(setupStart + setup, true)}` : "No setup",
    `Runs ${timeText(start)} to ${timeText(end, true)}`,
    wait ? `Then waits ${spanText(wait)}` : "",
    latenessText(part),
    ...Object.entries(info).map(([heading, text]) => `${heading}: ${text}`),
  ].filter(Boolean).join("\n");
  details.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - details.offsetWidth - 20))}px`;
  details.style.top = `${Math.min(event.clientY + 14, innerHeight - details.offsetHeight)}px`;
}

function linkTable() {
  [...byId("parts").tBodies[0].rows].forEach((row, place) => {
    parts[place].row = row;
    row.classList.toggle("late", parts[place].lateness > 0);
    row.cells[1].replaceChildren();
    element(row.cells[1], "button", parts[place].name).addEventListener("click", () => {
      bringIntoView(parts[place]);
      byId("chart").scrollIntoView({ block: "nearest" });
    });
  });
}

function stepThroughParts(event) {
  const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (!step) return;
  const shown = parts.filter(passesFilters);
  const at = shown.indexOf(followed);
  event.preventDefault();
  bringIntoView(shown.at(at < 0 ? Math.min(step, 0) : (at + step) % shown.length) ?? null);
}

function followSearch(event) {
  if (event.key !== "Enter") return;
  const shown = parts.filter(passesFilters);
  bringIntoView(shown.find(({ name }) => name.toLowerCase() === event.target.value.trim().toLowerCase()) ?? shown[0] ?? null);
}

function zoom() {
  const middle = (lanes.scrollLeft + lanes.clientWidth / 2) / lanes.scrollWidth;
  lanes.firstChild.style.setProperty("--zoom", 2 ** byId("zoom").value);
  lanes.scrollLeft = middle * lanes.scrollWidth - lanes.clientWidth / 2;
  redraw();
}

function setPrinting(now) {
  printing = now;
  redraw();
}

drawChart();
linkTable();
data.cells.forEach((name, cell) => byId("cell-filter").add(new Option(name, cell)));
if (data.cells.length === 1 || data.cells.length > MOST_CELL_COLOURS) byId("colour").value = "part";
paint();
highlight();
redraw();

for (const id of ["search", "cell-filter", "late-filter"]) byId(id).addEventListener("input", () => follow(null));
byId("search").addEventListener("keydown", followSearch);
byId("colour").addEventListener("input", paint);
byId("zoom").addEventListener("input", zoom);
lanes.addEventListener("click", ({ target }) => {
  const part = operations[target.dataset?.index]?.part;
  follow(part && part !== followed ? part : null);
});
lanes.addEventListener("keydown", stepThroughParts);
lanes.addEventListener("scroll", drawLabels);
lanes.addEventListener("pointermove", showDetails);
lanes.addEventListener("pointerleave", () => (byId("details").hidden = true));
addEventListener("keydown", ({ key }) => key === "Escape" && follow(null));
addEventListener("resize", redraw);
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
