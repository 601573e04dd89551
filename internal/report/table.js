// The table of a report. Only the rows in view are in the document, and users'
// text enters it only as text nodes.

const $ = selector => document.querySelector(selector);
const rows = JSON.parse($("#rows").textContent).slice(0, -1);
const kind = $("#table").dataset.kind;
const scroller = $("#scroller"), table = $("table"), body = $("tbody");

const rowHeight = 36; // as in the style sheet
const tallest = 8e6; // in pixels; browsers cut off at about twice this
const exactDB = 300;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

const fixed = digits => value => value.toFixed(digits).replace(/^-(?![0.]*$)/, "−").replace("-", "");
const counted = n => n.toLocaleString("en");

function clock(seconds) {
  if (seconds < 59.95) return seconds.toFixed(1) + " s";
  const whole = Math.round(seconds), two = n => String(Math.floor(n) % 60).padStart(2, "0");
  return (whole < 3600 ? Math.floor(whole / 60) : `${Math.floor(whole / 3600)}:${two(whole / 60)}`) + ":" + two(whole);
}

for (const row of rows.filter(row => row.error || row.warnings)) {
  // An error begins with the name that is already in the row.
  row.messages = [row.error ?? [], row.warnings ?? []].flat().join("; ").replace(`${row.name}: `, "");
}

// A field with a heading is a column, if any row has it. All are in a row's details.
const fields = [
  { key: "name", heading: kind === "checks" ? "Check" : "Input", path: true, always: true },
  { key: "output", label: "Output", heading: hasSeveralOutputs() && "Output", path: true },
  { key: "case", label: "Case", heading: "Case" },
  { key: "status", label: "Status", heading: "Status", always: true },
  { key: "backend", label: "Back end", heading: kind === "checks" && "Back end" },
  { key: "format", label: "Format" },
  { key: "seconds", label: "Length", heading: "Length", show: clock },
  { key: "lufs", label: "Loudness", heading: "Loudness", unit: "LUFS", show: fixed(1) },
  { key: "range", label: "Loudness range", unit: "LU", show: fixed(1) },
  { key: "peak", label: "True peak", heading: "True peak", unit: "dBTP", show: fixed(1), high: 0 },
  { key: "gain", label: "Gain", heading: "Gain", unit: "dB", show: fixed(1) },
  { key: "limiting", label: "Limiting", heading: "Limiting", unit: "dB", show: fixed(1), high: 1, always: kind === "tracks" },
  { key: "limited", label: "Limited for", unit: "s", show: fixed(2) },
  { key: "plain", label: "Colouration, plain mix", heading: "Colour", qualifier: "plain", unit: "dB", show: fixed(2) },
  { key: "ours", label: "Colouration, output", heading: "Colour", qualifier: "output", unit: "dB", show: fixed(2), high: 1.5 },
  { key: "snr", label: "SNR against the reference", heading: "SNR", unit: "dB", show: db => db === exactDB ? "exact" : fixed(1)(db) },
  { key: "least", label: "Least SNR allowed", heading: "Limit", unit: "dB", show: fixed(0) },
  { key: "messages", heading: "Messages" },
  { key: "error", label: "Error" },
  { key: "warnings", label: "Warning" },
  { key: "notes", label: "Note" },
];
const columns = fields.filter(f => f.heading && (f.always || rows.some(row => f.key in row)));

function hasSeveralOutputs() {
  return new Set(rows.map(row => row.name)).size < rows.length;
}

const views = [
  { label: "All", test: () => true },
  { label: "Failed", test: row => row.status === "failed" },
  { label: "Warnings", test: row => row.warnings },
  { label: "Limited", test: row => "limiting" in row },
  { label: "Skipped", test: row => row.status === "skipped" },
];

const state = { view: views[0], column: null, descending: false, sorted: [], shown: [], active: 0 };

// Sorting and filtering.

const collator = new Intl.Collator(undefined, { numeric: true });
const order = (a, b) => (a > b) - (a < b);
const byConcern = (a, b) => !!b.error - !!a.error || (b.concern ?? 0) - (a.concern ?? 0) || order(a.name, b.name);
const folded = text => text.normalize().toLowerCase();

function sort() {
  const { column, descending } = state;
  if (!column) {
    state.sorted = rows;
    return filter();
  }
  const key = column.key, compare = column.show ? order : collator.compare, sign = descending ? -1 : 1;
  // Rows without a value come last, either way.
  state.sorted = rows.filter(row => key in row).sort((a, b) => sign * compare(a[key], b[key])).concat(rows.filter(row => !(key in row)));
  filter();
}

function filter() {
  const words = [...folded($("#search").value).matchAll(/"([^"]*)"?|\S+/g)].map(([word, phrase]) => phrase ?? word);
  const text = row => row.text ??= folded([row.name, row.output, row.case, row.status, row.backend, row.format, row.messages, row.notes].join("\n"));
  state.shown = state.sorted.filter(row => state.view.test(row) && words.every(word => text(row).includes(word)));
  state.active = 0;
  $("#count").textContent = `${counted(state.shown.length)} of ${counted(rows.length)}`;
  table.ariaRowCount = state.shown.length + 1;
  scroller.scrollTop = 0;
  draw();
}

// Drawing.

function cell(row, column) {
  const value = row[column.key], td = element("td", column.show ? "number" : column.key);
  if (value === undefined) {
    td.append(column.show ? "–" : "");
    td.classList.add("none");
  } else if (column.show) {
    td.append(column.show(value));
    td.classList.toggle("high", value > column.high);
  } else {
    // A path is cut short at its start, by a cell that runs from right to left.
    td.append(Object.assign(element("bdi", "", value), { dir: "ltr" }));
    td.classList.toggle("path", !!column.path);
    td.title = value;
  }
  return td;
}

function line(row, index) {
  const tr = element("tr", row.warnings && !row.error ? "warned" : row.status, ...columns.map(column => cell(row, column)));
  return Object.assign(tr, { id: `row-${index}`, ariaRowIndex: index + 2, ariaSelected: index === state.active, onclick: () => open(index) });
}

function spacer(height) {
  const td = Object.assign(element("td", ""), { colSpan: columns.length });
  td.style.height = `${Math.max(height, 0)}px`;
  return Object.assign(element("tr", "", td), { ariaHidden: true });
}

// geometry gives the body's height, how much of it is in view, and the pixels
// of rows that pass for each one scrolled.
function geometry() {
  const full = state.shown.length * rowHeight, height = Math.min(full, tallest);
  const view = Math.max(scroller.clientHeight - table.tHead.offsetHeight, 0);
  return { height, view, pace: full > height ? (full - view) / (height - view) : 1 };
}

function draw() {
  const { height, pace } = geometry(), top = scroller.scrollTop;
  const first = Math.floor(top * pace / rowHeight), above = top - top * pace % rowHeight;
  const visible = state.shown.slice(first, first + Math.ceil(innerHeight / rowHeight) + 1);
  body.replaceChildren(spacer(above), ...visible.map((row, i) => line(row, first + i)), spacer(height - above - visible.length * rowHeight));
  table.setAttribute("aria-activedescendant", $(`#row-${state.active}`)?.id ?? "");
}

function moveTo(index) {
  state.active = Math.max(Math.min(index, state.shown.length - 1), 0);
  const { view, pace } = geometry(), top = state.active * rowHeight;
  scroller.scrollTop = Math.max(Math.min(scroller.scrollTop, top / pace), (top + rowHeight - view) / pace);
  draw();
}

function open(index) {
  const row = state.shown[index];
  if (!row) return;
  moveTo(index);
  $("#details-name").replaceChildren(element("bdi", "", row.name));
  $("#details dl").replaceChildren(...fields.filter(f => f.label).flatMap(f => [row[f.key] ?? []].flat().flatMap(value => {
    const text = f.show ? f.show(value) : value;
    return [element("dt", "", f.label), element("dd", "", f.unit && text !== "exact" ? `${text} ${f.unit}` : text)];
  })));
  $("#details").showModal();
}

// Controls.

// heading sorts numbers from the highest, then the other way, then not at all.
function heading(column) {
  const button = element("button", "", column.heading, element("small", "", [column.qualifier, column.unit].filter(Boolean).join(", ")));
  const th = Object.assign(element("th", column.show ? "number" : column.key, button), { scope: "col", id: `by-${column.key}` });
  button.onclick = () => {
    const again = state.column === column, usual = !!column.show;
    state.column = again && state.descending !== usual ? null : column;
    state.descending = again ? !usual : usual;
    $("th[aria-sort]")?.removeAttribute("aria-sort");
    if (state.column) th.ariaSort = state.descending ? "descending" : "ascending";
    sort();
  };
  return th;
}

function viewButton(view) {
  const count = rows.filter(view.test).length;
  const button = Object.assign(element("button", "", `${view.label} ${counted(count)}`), { id: `view-${view.label.toLowerCase()}` });
  button.ariaPressed = view === state.view;
  button.onclick = () => {
    state.view = view;
    for (const other of $("#views").children) other.ariaPressed = other === button;
    filter();
  };
  return count > 0 ? [button] : [];
}

table.onkeydown = event => {
  const page = Math.floor(geometry().view / rowHeight);
  const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, Home: -Infinity, End: Infinity }[event.key];
  if (event.key === "Enter" && event.target === table) {
    open(state.active);
  } else if (step) {
    table.focus({ preventScroll: true });
    moveTo(state.active + step);
  } else {
    return;
  }
  event.preventDefault();
};

rows.sort(byConcern);
table.style.setProperty("--columns", columns.length);
$("thead tr").append(...columns.map(heading));
$("#views").append(...views.flatMap(viewButton));
$("#views").style.display = $("#views").children.length > 1 ? "" : "none";
$("#all-failures")?.addEventListener("click", () => $("#view-failed").click());
$("#search").oninput = filter;
scroller.onscroll = window.onresize = draw;
sort();
