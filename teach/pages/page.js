// Shows a trace a step at a time. All text goes in as text, never as markup.

const MAX_TYPED_BITS = 4096;
const MAX_LIVE_LETTERS = 24;
const PLAY_MILLISECONDS = 700;
// A narrower screen gets the schematic that is folded for it.
const NARROW_SCREEN = 600;
// A schematic scrolls rather than shrink below this.
const LEAST_SCALE = 0.55, LEAST_FOLDED_SCALE = 0.42;
// A narrower schematic goes beside the tables.
const WIDE_SCHEMATIC = 720;
const LEAST_PANE_HEIGHT = 260;
const VERDICTS = {
  "no errors": "No errors.",
  corrected: "Corrected.",
  failed: "Failed: the errors were noticed, and the word is left as it came.",
  "gave up": "Failed: the decoder has not settled after the last iteration.",
  miscorrected: "Miscorrected: the word was nearer to another codeword, and the decoder cannot tell.",
  undetected: "Undetected: the errors made another valid word.",
};

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const { script } = data;
const fields = data.fields.map((field) => new Field(field));
const alphabet = fields[data.facts.find((it) => ["received", "g"].includes(it.key))?.field];
const isTrellis = script.circuit === "viterbi";
const editable = isTrellis || (Boolean(script.circuit) && alphabet.q === 2);
// The tables, columns and results that are kept out of sight until the last step.
const spoilers = script.spoilers ?? [];
const hasOutcome = data.facts.some((column) => column.key === "outcome");
const lateResults = [...spoilers, ...(hasOutcome ? ["codeword", "message", "corrected", "outcome"] : [])];
const folded = $("narrow").content.firstElementChild;
if (folded && innerWidth < NARROW_SCREEN) $("schematic").replaceChildren(folded);
const svg = document.querySelector("#schematic svg");

const state = {
  tables: data.tables,
  trace: data.trace,
  input: script.free ? script.start : script.input,
  flips: script.flips ? new Set(script.flips) : null,
  elements: data.elements,
  steps: [],
  step: 0,
  timer: null,
  search: null,
};

function make(tag, properties = {}, children = []) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const child of children) element.append(child);
  return element;
}

const spelled = (column, value) => raised(spell(value, fields[column.field], column.kind, state.elements));

function entering() {
  if (isTrellis) return script.symbols.map((both, i) => both[Number(state.flips.has(i))]);
  if (!editable) return state.trace.results.received ?? state.input ?? [];
  return state.flips ? wordOf(script, state.input).map((bit, i) => bit ^ state.flips.has(i)) : state.input;
}

function retrace() {
  if (!isTrellis) return CIRCUITS[script.circuit](script, state.input, entering(), fields.find((it) => it.q > 2));
  state.search = searchTrellis(script, state.flips);
  const heading = (column, i) => (i ? { ...column, heading: state.search.inputs[i - 1] } : column);
  data.tables = data.tables.map((table) => (table.stepped ? table : { ...table, columns: table.columns.map(heading) }));
  return trellisTrace(script, state.search, entering());
}

function recompute() {
  const { tables, results } = retrace();
  state.trace = { tables: { ...data.trace.tables, ...tables }, results: { ...data.trace.results, ...results } };
  state.tables = data.tables.map((table) => (table.key === "solver" ? script.solver : table));
  render();
}

function render() {
  state.steps = [];
  $("tables").replaceChildren(...state.tables.flatMap(renderTable));
  renderWorking();
  renderResults();
  if (editable) renderBits();
  $("step").max = state.steps.length - 1;
  fit();
  go(state.step);
}

// The panes end where the window does, so that the current row is in sight together with the schematic.
function fit() {
  for (const pane of document.querySelectorAll(".pane")) {
    pane.style.maxHeight = `${Math.max(LEAST_PANE_HEIGHT, innerHeight - pane.offsetTop - 8)}px`;
  }
}

function renderTable(table) {
  let widest = 0;
  const cell = (column, value) => {
    const text = spelled(column, value);
    if (table.key === "clocks" && spoilers.includes(column.key)) return make("td", { className: "spoiler" }, [text]);
    if (!(fields[column.field]?.q > 2 && column.kind === "plain" && Array.isArray(value))) return make("td", {}, [text]);
    // The cells of a register line up under each other.
    const symbols = text.split(" ");
    widest = Math.max(widest, ...symbols.map((symbol) => symbol.length));
    return make("td", {}, symbols.flatMap((symbol) => [" ", make("span", {}, [symbol])]).slice(1));
  };
  const rows = state.trace.tables[table.key].map((row) => {
    const element = make("tr", {}, table.columns.map((column) => cell(column, row[column.key])));
    if (table.stepped) element.dataset.step = state.steps.push({ table, row, element }) - 1;
    return element;
  });
  const head = make("tr", {}, table.columns.map((column) => make("th", { scope: "col" }, [raised(column.heading)])));
  const parts = [
    make("h2", {}, [table.title]),
    make("p", { className: "note" }, [raised(table.note)]),
    make("table", { id: `table-${table.key}`, style: `--symbol: ${widest}ch` }, [make("thead", {}, [head]), make("tbody", {}, rows)]),
  ];
  for (const part of parts) part.classList.toggle("spoiler", spoilers.includes(table.key));
  return parts;
}

function renderWorking() {
  const paper = onPaper(script, alphabet, entering());
  $("working").hidden = !paper;
  if (!paper) return;
  let widest = 1;
  const lines = paper.lines.map(({ offset, digits, clock, firstClock, label, ruled }) => {
    const spans = digits.map((digit, i) => {
      const span = make("span", {}, [raised(alphabet.spell(digit, state.elements))]);
      if (firstClock) span.dataset.clock = firstClock + i;
      widest = Math.max(widest, span.textContent.length);
      return span;
    });
    const line = make("div", { className: ruled ? "line ruled" : "line" }, label ? [...spans, make("em", {}, [label])] : spans);
    if (clock) line.dataset.clock = clock;
    line.style.marginLeft = `calc(${offset} * var(--digit))`;
    return line;
  });
  $("working").style.setProperty("--digit", `${widest + 0.6}ch`);
  $("working").replaceChildren(make("h2", {}, [paper.title]), make("p", { className: "note" }, [raised(paper.note)]), ...lines);
}

function renderResults() {
  const { results } = state.trace;
  const known = data.facts.filter((column) => results[column.key] !== null);
  const pair = (column) => [
    make("dt", {}, [raised(column.heading)]),
    make("dd", { id: `result-${column.key}`, className: lateResults.includes(column.key) ? "spoiler" : "" }, [spelled(column, results[column.key])]),
  ];
  $("results").replaceChildren(...known.flatMap(pair));
  const outcome = hasOutcome ? results.outcome : null;
  $("verdict").textContent = VERDICTS[outcome] ?? "";
  $("verdict").className = ["no errors", "corrected"].includes(outcome) ? "good" : "";
}

// The buttons are kept where possible, so that the one that was pressed keeps the focus.
function renderBits() {
  const word = entering();
  if ($("bits").children.length !== word.length) {
    $("bits").replaceChildren(...word.map((_, i) => make("button", { title: `position ${i}`, onclick: () => flip(i) })));
  }
  word.forEach((bit, i) => {
    const button = $("bits").children[i];
    button.textContent = bit;
    button.classList.toggle("flipped", Boolean(state.flips?.has(i)));
  });
}

function flip(position) {
  if (!state.flips) state.input = state.input.map((bit, i) => bit ^ (i === position));
  else if (!state.flips.delete(position)) state.flips.add(position);
  $("input").value = state.input?.join("") ?? "";
  $("problem").textContent = "";
  recompute();
}

function readBits(text) {
  const digits = text.toLowerCase().replace(/0b(?=[01]+(\s|,|$))|[\s,_]/g, "");
  if (/^[01]+$/.test(digits)) return [...digits].map(Number);
  if (!/^(0x[0-9a-f]+)+$/.test(digits)) throw Error(`Cannot read "${text}". Type bits, or hexadecimal after 0x.`);
  const bits = [...digits.replaceAll("0x", "")].flatMap((digit) => [8, 4, 2, 1].map((place) => +Boolean(parseInt(digit, 16) & place)));
  if (script.refin && bits.length % 8) throw Error("A reflected CRC takes hexadecimal in whole bytes.");
  return script.refin ? bits.map((_, i) => bits[i ^ 7]) : bits;
}

function checkLength({ length }) {
  const cells = script.g.length - 1;
  const exact = script.free ? [cells] : script.n ? [script.k, ...(state.flips ? [script.n] : [])] : null;
  if (exact && !exact.includes(length)) throw Error(`That is ${length} bits, and it takes ${exact.join(" or ")}.`);
  if (!exact && length > MAX_TYPED_BITS) throw Error(`That is ${length} bits, and the limit is ${MAX_TYPED_BITS}.`);
  if (!exact && state.flips && length < cells) throw Error(`A message with its CRC has at least ${cells} bits.`);
}

function typed() {
  let bits;
  try {
    checkLength((bits = readBits($("input").value)));
  } catch (error) {
    $("problem").textContent = error.message;
    return;
  }
  $("problem").textContent = "";
  state.input = bits;
  state.flips &&= new Set([...state.flips].filter((position) => position < wordOf(script, bits).length));
  recompute();
}

function go(wanted) {
  state.step = Math.max(0, Math.min(wanted, state.steps.length - 1));
  const { table, row, element } = state.steps[state.step];
  state.steps.forEach((step, i) => (step.element.className = i > state.step ? "later" : i === state.step ? "now" : ""));
  $("step").value = state.step;
  document.body.classList.toggle("ended", state.step === state.steps.length - 1);
  const [counter] = table.columns;
  $("where").textContent = raised(`${table.title}: ${counter.heading} ${row[counter.key]}`);
  reveal($("tables"), element);

  const clock = row.clock ?? Infinity;
  for (const part of $("working").querySelectorAll("[data-clock]")) {
    part.classList.toggle("later", part.dataset.clock > clock);
    part.classList.toggle("now", Number(part.dataset.clock) === clock);
  }
  reveal($("working"), [...$("working").querySelectorAll(".line.now")].at(-1));
  const position = script.free ? -1 : (row.position ?? row.clock - 1);
  [...$("bits").children].forEach((button, i) => button.classList.toggle("current", i === position));
  if (isTrellis) growTrellis(table, row);
  else if (svg) light(table, row);
}

function growTrellis(table, { step }) {
  const isTracing = table.key === "traceback";
  drawTrellis(svg, script, state.search, isTracing ? Infinity : step, isTracing ? step : Infinity);
  [...$("bits").children].forEach((button, i) => button.classList.toggle("current", script.places[i][0] === step - 1));
  const part = svg.querySelector(`[data-mark="received ${step}"]`).getBoundingClientRect(), pane = $("schematic").getBoundingClientRect();
  if (part.left < pane.left || part.right + 60 > pane.right) $("schematic").scrollLeft += part.left - pane.left - pane.width / 2;
}

// Scrolls the pane alone, and only if it has to.
function reveal(pane, element) {
  if (!element) return;
  const inner = element.getBoundingClientRect(), outer = pane.getBoundingClientRect();
  if (inner.top < outer.top + 2 * inner.height || inner.bottom > outer.bottom - inner.height) {
    pane.scrollTop += inner.top - outer.top - outer.height / 2;
  }
  if (inner.left < outer.left !== inner.right > outer.right && element.matches(".line")) pane.scrollLeft += inner.left - outer.left - 40;
}

// What a Meggitt decoder has besides its registers: the symbol in a cell of the buffer, or the output of a gate.
function unlisted(key, index, row) {
  if (key === "gate") return { value: "match" in row && row.cells.join("") === script.table[index], text: "" };
  const word = entering(), value = word[(row.clock ?? word.length + row.position) - 1 - index];
  return { value, text: value === undefined ? "" : raised(alphabet.spell(value, state.elements)) };
}

function light(table, row) {
  const lookUp = (name) => {
    const [key, index] = name.split("."), column = table.columns.find((it) => it.key === key);
    if (["buffer", "gate"].includes(key)) return unlisted(key, index, row);
    const value = column && (index === undefined ? row[key] : row[key][index]);
    return { value, text: column ? spelled(column, value) : "" };
  };
  for (const label of svg.querySelectorAll("[data-show]")) {
    const { text } = lookUp(label.dataset.show);
    label.textContent = text.length > MAX_LIVE_LETTERS ? `${text.slice(0, MAX_LIVE_LETTERS - 1)}…` : text;
  }
  for (const cell of svg.querySelectorAll("[data-cell]")) cell.classList.toggle("on", Boolean(lookUp(cell.dataset.cell).value));
  for (const block of svg.querySelectorAll("[data-stage]")) {
    block.classList.toggle("on", block.dataset.stage === table.key && row.match !== false);
  }
  svg.classList.toggle("turned", row.clock > 0 && row.input === null);
}

function play(on) {
  clearInterval(state.timer);
  const atEnd = () => state.step === state.steps.length - 1;
  if (on && atEnd()) go(0);
  const tick = () => {
    go(state.step + 1);
    if (atEnd()) play(false);
  };
  state.timer = on ? setInterval(tick, PLAY_MILLISECONDS) : null;
  $("play").textContent = on ? "Pause" : "Play";
}

function jump(step) {
  play(false);
  go(step);
}

function start() {
  const moves = {
    first: ["Home", () => jump(0)],
    back: ["ArrowLeft", () => jump(state.step - 1)],
    play: [" ", () => play(!state.timer)],
    forward: ["ArrowRight", () => jump(state.step + 1)],
    last: ["End", () => jump(Infinity)],
  };
  for (const [id, [, move]] of Object.entries(moves)) $(id).onclick = move;
  document.onkeydown = (event) => {
    const taken = event.target.matches(event.key === " " ? "#input, select, button:focus-visible" : "#input, select");
    const [, move] = Object.values(moves).find(([key]) => key === event.key) ?? [];
    if (!move || taken || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move();
  };
  // A button that was clicked lets go of the focus, so that the space bar plays.
  document.onclick = (event) => event.detail && event.target.closest("button")?.blur();
  window.onresize = fit;
  $("step").oninput = () => jump(Number($("step").value));
  $("tables").onclick = ({ target }) => target.closest("[data-step]") && jump(Number(target.closest("tr").dataset.step));

  const larger = fields.find((field) => field.q > 2);
  $("choice").hidden = !larger;
  $("elements").value = state.elements ?? (larger?.m === 1 ? "integer" : "power");
  $("elements").onchange = () => {
    state.elements = $("elements").value;
    render();
  };

  if (editable) {
    $("editor").hidden = false;
    $("prompt").textContent = script.free ? "Cells at the start" : script.n && state.flips ? "Message or word" : "Input";
    $("hint").textContent = state.flips ? "What arrives. Click a bit to make it wrong." : "Click a bit to change it.";
    $("input").value = state.input?.join("") ?? "";
    $("input").parentElement.hidden = isTrellis;
    $("input").oninput = typed;
  }
  if (svg) {
    // The page has the title already.
    const box = svg.viewBox.baseVal;
    svg.setAttribute("viewBox", `${box.x} ${box.y + 40} ${box.width} ${box.height - 40}`);
    svg.style.width = `${box.width}px`;
    $("schematic").classList.toggle("wide", box.width > WIDE_SCHEMATIC);
    svg.style.minWidth = `${box.width * (svg === folded ? LEAST_FOLDED_SCALE : LEAST_SCALE)}px`;
  }
  $("notes").replaceChildren(...data.trace.notes.map((note) => make("p", {}, [raised(note)])));
  if (isTrellis) recompute();
  else render();
}

start();
