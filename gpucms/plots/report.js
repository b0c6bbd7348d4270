// Draws the Gantt chart. Names reach the page only through textContent.
const data = JSON.parse(document.getElementById("data").textContent);
const [lanes, details, zoom, legend] = ["lanes", "details", "zoom", "legend"].map((id) => document.getElementById(id));
const ROW = 28, BAR = 20, HATCH = "repeating-linear-gradient(135deg, #777 0 1px, #fff 1px 4px)";
const inUnits = (ticks) => ticks / data.scale;

function shape(parent, tag, attributes, text) {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

function addKey(text, background) {
  const key = legend.appendChild(document.createElement("span"));
  if (background) key.appendChild(document.createElement("i")).style.background = background;
  key.append(text);
}

function drawAxis(svg, width, height) {
  const horizon = inUnits(Math.max(data.makespan, 1)), rough = horizon * 90 / width;
  const power = 10 ** Math.floor(Math.log10(rough)), step = power * [1, 2, 5, 10].find((n) => n * power >= rough);
  for (let n = 0; n * step <= horizon; n++) {
    const x = n * step / horizon * width;
    shape(svg, "line", { x1: x, x2: x, y1: 0, y2: height + 4, stroke: "#e6e6e6" });
    shape(svg, "text", { x: x + 2, y: height + 15 }, Number((n * step).toPrecision(12)));
  }
}

function draw() {
  const width = (lanes.clientWidth - 2) * 2 ** zoom.value, height = data.machines.length * ROW;
  const pixels = (ticks) => ticks / Math.max(data.makespan, 1) * width;
  const svg = shape(document.createDocumentFragment(), "svg", { width, height: height + 20 });
  for (const cell of running) {
    const hatch = shape(svg, "pattern", { id: `hatch${cell}`, width: 4, height: 4, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" });
    shape(hatch, "path", { d: "M0 0h4v4h-4z", fill: "#fff" });
    shape(hatch, "path", { d: "M0 0h1.5v4h-1.5z", fill: data.colours[cell] });
  }
  drawAxis(svg, width, height);
  data.operations.forEach(([part, cell, machine, setupStart, setup, start, end, outside], index) => {
    const y = machine * ROW + (ROW - BAR) / 2, length = pixels(end - start), middle = pixels(start + end) / 2;
    const bar = { y, height: BAR, "data-index": index };
    if (setup) shape(svg, "rect", { ...bar, class: "setup", x: pixels(setupStart), width: pixels(setup), fill: `url(#hatch${cell})` });
    shape(svg, "rect", { ...bar, class: "operation", x: pixels(start), width: length > 3 ? length - 1 : length, fill: data.colours[cell] });
    const half = Math.min(4, Math.max(1.5, length / 2));
    if (outside) shape(svg, "path", { class: "outside", d: `M${middle - half} ${y - half}h${2 * half}l${-half} ${1.7 * half}z`, "pointer-events": "none" });
    const label = [data.parts[part], data.shortParts[part]].find((name) => length > 6.6 * name.length + 3);
    if (label) shape(svg, "text", { x: middle, y: y + 15, "text-anchor": "middle" }, label);
  });
  lanes.replaceChildren(svg);
}

function showDetails(event) {
  const operation = data.operations[event.target.dataset?.index];
  details.hidden = !operation;
  if (!operation) return;
  const [part, cell, machine, setupStart, setup, start, end, outside] = operation;
  details.textContent = [
    `${data.parts[part]} on ${data.machines[machine]}`,
    `Cell ${data.cells[cell]}${outside ? ", outside it" : ""}`,
    setup ? `Setup ${inUnits(setupStart)} to ${inUnits(setupStart + setup)}` : "No setup",
    `Runs ${inUnits(start)} to ${inUnits(end)}`,
  ].join("\n");
  details.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - details.offsetWidth - 20))}px`;
  details.style.top = `${Math.min(event.clientY + 14, innerHeight - details.offsetHeight)}px`;
}

const running = new Set(data.operations.map((operation) => operation[1]));
for (const cell of running) addKey(data.cells[cell], data.colours[cell]);
addKey("Setup", HATCH);
addKey("▼ Outside its cell");
for (const name of data.machines) {
  const label = document.getElementById("machines").appendChild(document.createElement("div"));
  label.textContent = label.title = name;
}
lanes.addEventListener("pointermove", showDetails);
lanes.addEventListener("pointerleave", () => (details.hidden = true));
zoom.addEventListener("input", draw);
addEventListener("resize", draw);
draw();
