"use strict";
const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const FINE = ["pass", "skip", "known_failure", "known_flake"];
const failed = (outcome) => !FINE.includes(outcome.status);
const distinct = (key) => [...new Set(report.cases.map((it) => it[key]))];

function tone(outcomes) {
  const notFine = outcomes.filter(failed);
  if (notFine.some((outcome) => outcome.status !== "inconclusive")) return "bad";
  if (notFine.length) return "doubt";
  return outcomes.some((outcome) => outcome.status === "pass") ? "good" : "dim";
}

// Strings among the children become text, never markup.
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const row = (tag, cells, className = "") => make("tr", { className }, ...cells.map((it) => make(tag, {}, it)));

function matrixCell(stage, adapter) {
  const here = report.cases.filter((it) => it.stage === stage && it.adapter === adapter);
  const counts = [...new Set(here.map((it) => it.status))].map((status) => `${here.filter((it) => it.status === status).length} ${status}`);
  const onclick = () => {
    [byId("stage").value, byId("adapter").value] = [stage, adapter];
    filter();
    byId("filters").scrollIntoView();
  };
  return make("button", { className: tone(here), onclick }, counts.join(", "));
}

function checkRow(check) {
  const { output, rule, statement, broken, compared, may, open, unwritten, margin_used: used, worst } = check;
  const openShare = open ? `${open} (${(100 * open / Math.max(open, compared - unwritten)).toFixed(1)}%)` : "0";
  const offender = worst ? `[${worst.index.join(", ")}]: expected ${worst.expected}, got ${worst.got}, allowed ${worst.allowed}${worst.written_at ? `; written at ${worst.written_at}` : ""}` : "";
  const margin = make("span", {}, make("meter", { value: used ?? 0 }), ` ${Math.round(100 * used)}%`);
  const cells = [output, `${rule.replaceAll("_", " ")}: ${statement}`, `${broken} of ${compared}`, `${may}`, openShare, margin, offender];
  return row("td", cells, broken || !compared ? "bad" : "");
}

async function pixelsOf(png) {
  const image = make("img", { src: `data:image/png;base64,${png}` });
  await image.decode();
  const context = make("canvas", { width: image.width, height: image.height }).getContext("2d");
  context.drawImage(image, 0, 0);
  return context.getImageData(0, 0, image.width, image.height);
}

// Red where the two differ, over the first one faded.
function difference(a, b) {
  const result = new ImageData(a.width, a.height);
  for (let at = 0; at < a.data.length; at += 4) {
    const gap = Math.max(...[0, 1, 2].map((channel) => Math.abs(a.data[at + channel] - b.data[at + channel])));
    const faded = (a.data[at] + a.data[at + 1] + a.data[at + 2]) / 12;
    result.data.set(gap ? [Math.min(255, 130 + 4 * gap), 30, 30, 255] : [faded, faded, faded, 255], at);
  }
  return result;
}

function valuesAt([x, y], images, values) {
  const { width, height } = images[0].pixels;
  const lines = values.flatMap(({ name, shape: [rows, columns], expected, got }) => {
    const [column, line] = [Math.floor(x * columns / width), Math.floor(y * rows / height)];
    const [a, b] = [expected, got].map((text) => {
      const all = text.split(" "), count = all.length / (rows * columns), first = (line * columns + column) * count;
      return all.slice(first, first + count).join(", ");
    });
    return `${name}[${line}, ${column}]: expected ${a}; got ${b}`;
  });
  const color = ({ pixels }) => pixels.data.slice(4 * (y * width + x), 4 * (y * width + x) + 3).join(" ");
  return [`picture at ${x},${y}: ${images.map((it) => `${it.name} ${color(it)}`).join("; ")}`, ...lines].join("\n");
}

async function viewer(outcome) {
  const isGolden = outcome.adapter === "reference";
  const golden = report.cases.find((it) => it.id === outcome.id && it.adapter === "reference")?.pictures;
  const { expected, got, values } = outcome.pictures;
  const sources = [[isGolden ? "golden" : "reference", expected ?? (isGolden ? null : golden?.got ?? golden?.expected)], [isGolden ? "reference now" : "GPU", got]];
  const images = await Promise.all(sources.filter((it) => it[1]).map(async ([name, png]) => ({ name, pixels: await pixelsOf(png) })));
  if (!images.length) return "";
  const [a, b] = images.map((it) => it.pixels);
  const isPair = b && a.width === b.width && a.height === b.height;
  const panes = isPair ? [...images, { name: "difference", pixels: difference(a, b) }, { name: `${images[0].name} | ${images[1].name}`, pixels: a }] : images;

  const readout = make("pre", { className: "readout dim" });
  const zoom = make("input", { type: "range", className: "zoom", min: 1, max: 16, step: "any", value: 1 });
  const slider = make("input", { type: "range", className: "slider", value: 50 });
  const canvases = panes.map(({ pixels: { width, height } }, index) => make("canvas", { width, height, onpointermove(event) {
    const place = [event.offsetX * width / this.clientWidth, event.offsetY * height / this.clientHeight].map(Math.floor);
    readout.textContent = valuesAt(place, isPair ? images : [images[index]], values);
  } }));
  zoom.oninput = slider.oninput = () => {
    canvases.forEach((canvas, index) => {
      canvas.style.width = `${270 * zoom.value * canvas.width / Math.max(canvas.width, canvas.height)}px`;
      canvas.getContext("2d").putImageData(panes[index].pixels, 0, 0);
    });
    if (isPair) canvases[3].getContext("2d").putImageData(b, 0, 0, Math.round(b.width * slider.value / 100), 0, b.width, b.height);
  };
  zoom.oninput();
  const figures = panes.map(({ name }, index) => make("figure", {}, make("div", {}, canvases[index]), make("figcaption", {}, name)));
  return make("div", {}, make("p", {}, make("label", {}, "zoom ", zoom), isPair ? make("label", {}, "slider ", slider) : ""), ...figures, readout);
}

async function fill(details, outcome) {
  const { reason, verdict, repeat, pictures } = outcome;
  if (verdict?.first_wrong) details.append(make("pre", { className: "bad" }, `first wrong: stage ${verdict.first_wrong.stage}, at step ${verdict.first_wrong.name}`));
  if (verdict?.would_pass_with) details.append(make("pre", { className: "doubt" }, `it would pass under another convention: ${verdict.would_pass_with.join(", ")}`));
  if (reason) details.append(make("pre", {}, reason));
  if (verdict) {
    details.append(make("table", {}, row("th", ["output", "rule", "broke it", "may zone", "open", "bound used", "worst"]), ...verdict.checks.map(checkRow)));
    details.append(...verdict.figures.map((it) => make("pre", { className: "dim" }, `${it.name}: ${it.value}`)));
  }
  if (repeat) details.append(make("pre", { className: "repeat" }, `repeat with: ${repeat}`));
  if (pictures) details.append(await viewer(outcome));
}

function entry(outcome, index) {
  const isPending = outcome.adapter === "reference" && failed(outcome);
  const title = [make("b", { className: tone([outcome]) }, isPending ? "pending golden" : outcome.status), outcome.id, make("span", { className: "dim" }, ` · ${outcome.adapter}`)];
  const details = make("details", { open: failed(outcome) && index < 20 }, make("summary", {}, ...title));
  details.addEventListener("toggle", () => fill(details, outcome), { once: true });
  return { outcome, details };
}

function filter() {
  const isShown = (outcome) => outcome.id.includes(byId("search").value) && ["stage", "adapter", "status"].every((key) => ["", outcome[key]].includes(byId(key).value));
  entries.forEach(({ outcome, details }) => details.hidden = !isShown(outcome));
  byId("shown").textContent = `${entries.filter((it) => !it.details.hidden).length} of ${entries.length}`;
}

const notes = [
  report.inconclusive && `${report.inconclusive} inconclusive`,
  report.known_failures && `${report.known_failures} known failures among the passed`,
  report.shard && `shard ${report.shard}`,
  report.interrupted && "interrupted",
].filter(Boolean);
byId("summary").append([`${report.passed} passed`, `${report.failed} failed`, `${report.skipped} skipped`, ...notes].join(", "));
byId("summary").className = tone(report.cases);
const adapters = distinct("adapter");
const hasFailed = (stage) => report.cases.some((it) => it.stage === stage && failed(it));
const stages = distinct("stage").sort((a, b) => hasFailed(b) - hasFailed(a));
byId("matrix").append(row("th", ["stage", ...adapters]), ...stages.map((stage) => row("td", [stage, ...adapters.map((it) => matrixCell(stage, it))])));
for (const key of ["stage", "adapter", "status"]) byId(key).append(...distinct(key).map((value) => make("option", { value }, value)));
const entries = [...report.cases].sort((a, b) => failed(b) - failed(a)).map(entry);
byId("cases").append(...entries.map((it) => it.details));
byId("filters").oninput = filter;
filter();
