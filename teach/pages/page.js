// Shows a trace a step at a time. All text goes in as text, never as markup.

const MAX_TYPED_BITS = 4096;
const PLAY_MILLISECONDS = 700;
// On a smaller screen, the working on paper follows the result.
const SMALL_SCREEN = matchMedia("(max-width: 699px), (max-height: 499px)");
// The results that were given, and those that are known when a table has ended. All others wait for the last step.
const GIVEN = ["g", "sent", "received", "erasures"];
const KNOWN_AFTER = { syndrome: "syndrome", syndromes: "syndromes", locator: "solver", evaluator: "solver", erasure_locator: "solver" };
// The first of these that a trace has stands beside its verdict.
const ANSWERS = { encoder: ["crc", "codeword"], other: ["crc", "message", "remainder", "product", "output", "locator", "syndromes"] };
const LONGEST_ANSWER = 64;
const VERDICTS = {
  "no errors": "No errors.",
  corrected: "Corrected.",
  failed: "Failed: the errors were noticed, and the word is left as it came.",
  "gave up": "Failed: the decoder has reached its limit without finding a codeword.",
  miscorrected: "Miscorrected: the word was nearer to another codeword, and the decoder cannot tell.",
  tie: "A tie: several codewords are equally near, and the decoder took one of them.",
  undetected: "Undetected: the errors made another valid word.",
};

const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const { script } = data;
const fields = data.fields.map((field) => new Field(field));
const alphabet = fields[data.facts.find((it) => ["received", "g"].includes(it.key))?.field];
const isTrellis = script.circuit === "viterbi";
const editable = isTrellis || (Boolean(script.circuit) && alphabet.q === 2);
// The tables and columns that are kept out of sight until the last step.
const spoilers = script.spoilers ?? [];
const hasOutcome = data.facts.some((column) => column.key === "outcome");
const picture = $("schematic").firstElementChild && new Picture($("schematic"), $("narrow").content.firstElementChild);

// Inside the page a word has its highest power first. This turns one into the reader's order, and back.
const turned = (word, key = "message") => (script.ascending?.includes(key) && Array.isArray(word) ? reversed(word) : word);
for (const [key, value] of Object.entries(data.trace.results)) data.trace.results[key] = turned(value, key);
const state = {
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
  render();
}

function render() {
  state.steps = [];
  $("tables").replaceChildren(...data.tables.flatMap(renderTable));
  renderWorking();
  renderResults();
  renderWords();
  $("step").max = state.steps.length - 1;
  fit();
}

function fit() {
  if (SMALL_SCREEN.matches) $("results").after($("working"));
  else $("tables").after($("working"));
  picture?.fit();
  go(state.step);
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
  if (!rows.length) parts.push(make("p", { className: "note why-empty spoiler" }, [whyEmpty()]));
  for (const part of parts.slice(0, 3)) part.classList.toggle("spoiler", spoilers.includes(table.key));
  return parts;
}

function whyEmpty() {
  const { reason, outcome } = state.trace.results;
  return outcome === "failed" ? `None, since ${reason ?? "the word has failed"}.` : "None, since there is no error.";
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
  const text = (column) => spelled(column, turned(results[column.key], column.key));
  const pair = (column) => [make("dt", {}, [raised(column.heading)]), make("dd", { id: `result-${column.key}` }, [text(column)])];
  $("results").replaceChildren(...known.flatMap(pair));
  const outcome = hasOutcome ? results.outcome : null;
  $("verdict").textContent = VERDICTS[outcome] ?? (outcome ? `Outcome: ${outcome}.` : "");
  $("verdict").className = ["no errors", "corrected", "the message came through"].includes(outcome) ? "good" : "";
  const answer = (ANSWERS[data.trace.core] ?? ANSWERS.other).map((key) => known.find((it) => it.key === key)).find(Boolean);
  const whole = answer ? `${raised(answer.heading)} ${text(answer)}` : "";
  $("answer").textContent = whole.length > LONGEST_ANSWER ? `${whole.slice(0, LONGEST_ANSWER)}… (in full below)` : whole;
}

// The step from which a result is shown.
function knownFrom(key) {
  if (GIVEN.includes(key) || (key === "message" && data.trace.core === "encoder")) return 0;
  const end = state.steps.findLastIndex((step) => step.table.key === KNOWN_AFTER[key]);
  return end < 0 ? state.steps.length - 1 : end;
}

// What was sent, received and decoded, symbol above symbol. An error is marked, and so is what the decoder changed.
function renderWords() {
  const { sent, received, codeword } = state.trace.results;
  const word = editable ? entering() : received, column = data.facts.find((it) => it.key === "received") ?? {};
  $("words").hidden = !Array.isArray(word);
  if ($("words").hidden) return;
  const text = (symbol) => (editable ? `${symbol}` : spelled(column, symbol));
  const differs = (other, i) => Array.isArray(other) && other[i] !== word[i];
  const place = (element, i) => (element.style.order = script.ascending ? -i : i);
  const fill = (id, symbols, mark) => {
    $(id).parentElement.hidden = !Array.isArray(symbols);
    $(id).replaceChildren(...[...(symbols ?? [])].map((symbol, i) => make("span", { className: mark(i) }, [text(symbol)])));
  };
  fill("sent", sent, () => "");
  fill("decoded", received && codeword, (i) => (sent && sent[i] !== codeword[i] ? "flipped" : differs(codeword, i) ? "changed" : ""));
  // The buttons are kept where possible, so that the one that was pressed keeps the focus.
  if ($("bits").children.length !== word.length) {
    const symbol = (_, i) => (editable ? make("button", { title: `position ${i}`, onclick: () => flip(i) }) : make("span"));
    $("bits").replaceChildren(...word.map(symbol));
  }
  [...$("bits").children].forEach((element, i) => {
    element.textContent = text(word[i]);
    element.classList.toggle("flipped", Boolean(state.flips?.has(i)) || (!isTrellis && differs(sent, i)));
  });
  for (const id of ["sent", "bits", "decoded"]) [...$(id).children].forEach(place);
  const widest = Math.max(...[...$("words").querySelectorAll("div > span > *")].map((it) => it.textContent.length));
  $("words").style.setProperty("--place", `max(1.7rem, ${widest + 1}ch)`);
  $("clear").disabled = !state.flips?.size;
}

function complain(problem) {
  $("problem").textContent = problem;
  document.body.classList.toggle("invalid", Boolean(problem));
}

function flip(position) {
  if (!state.flips) state.input = state.input.map((bit, i) => bit ^ (i === position));
  else if (!state.flips.delete(position)) state.flips.add(position);
  accept();
}

function accept() {
  $("input").value = turned(state.input)?.join("") ?? "";
  complain("");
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
    complain(error.message);
    return;
  }
  complain("");
  state.input = turned(bits);
  state.flips?.clear();
  recompute();
}

function go(wanted) {
  state.step = Math.max(0, Math.min(wanted, state.steps.length - 1));
  const { table, row, element } = state.steps[state.step];
  state.steps.forEach((step, i) => (step.element.className = i > state.step ? "later" : i === state.step ? "now" : ""));
  $("step").value = state.step;
  document.body.classList.toggle("ended", state.step === state.steps.length - 1);
  for (const result of document.querySelectorAll("dd")) result.classList.toggle("unknown", state.step < knownFrom(result.id.replace("result-", "")));
  const [counter] = table.columns;
  $("where").textContent = raised(`${table.title}: ${counter.heading} ${row[counter.key]}`);
  if (state.step === state.steps.length - 1) reveal($("tables"), document.querySelector(".why-empty"));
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
  else if (picture) light(table, row);
  const current = $("bits").querySelector(".current");
  if (current) $("words").scrollLeft = current.offsetLeft - $("words").offsetLeft - $("words").clientWidth / 2;
}

function growTrellis(table, { step }) {
  const isTracing = table.key === "traceback";
  drawTrellis(picture.svg, script, state.search, isTracing ? Infinity : step, isTracing ? step : Infinity);
  [...$("bits").children].forEach((button, i) => button.classList.toggle("current", script.places[i][0] === step - 1));
  picture.reveal(picture.svg.querySelector(`rect[data-mark^="node ${step} "]:is([data-look=best], [data-look=kept])`));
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
  // What only the picture shows of this step.
  const drawn = script.pictures?.[state.step] ?? {};
  const lookUp = (name) => {
    const [key, index] = name.split("."), column = table.columns.find((it) => it.key === key);
    if (key in drawn) return { value: drawn[key][index], text: `${drawn[key][index] ?? ""}` };
    if (["buffer", "gate"].includes(key)) return unlisted(key, index, row);
    const value = column && (index === undefined ? row[key] : row[key]?.[index]);
    return { value, text: column ? spelled(column, value) : "" };
  };
  const key = picture.light(table, row, lookUp)?.dataset.readout, column = table.columns.find((it) => it.key === key);
  $("readout").textContent = column && lookUp(key).text ? `${raised(column.heading)} = ${lookUp(key).text}` : "";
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
    // The arrow keys scroll a pane that has the focus and is too wide.
    const scrolls = event.key.startsWith("Arrow") && event.target.matches("[tabindex]") && event.target.scrollWidth > event.target.clientWidth;
    const taken = scrolls || event.target.matches(event.key === " " ? "#input, select, button:focus-visible" : "#input, select");
    const [, move] = Object.values(moves).find(([key]) => key === event.key) ?? [];
    if (!move || taken || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move();
  };
  // What was clicked lets go of the focus, so that the space bar plays and the arrow keys step.
  document.onclick = (event) => event.detail && event.target.closest("button, [tabindex]") && document.activeElement.blur();
  window.onresize = fit;
  $("step").oninput = () => jump(Number($("step").value));
  $("tables").onclick = ({ target }) => target.closest("[data-step]") && jump(Number(target.closest("tr").dataset.step));

  const larger = fields.find((field) => field.q > 2);
  $("elements").hidden = !larger;
  $("elements").value = state.elements ?? (larger?.m === 1 ? "integer" : "power");
  $("elements").onchange = () => {
    state.elements = $("elements").value;
    render();
  };

  if (editable) {
    $("editor").hidden = false;
    $("prompt").textContent = script.free ? "Cells at the start" : script.n && state.flips ? "Message or word" : "Input";
    $("hint").textContent = state.flips ? "Click a received bit to make it wrong." : "Click a bit to change it.";
    $("arriving").textContent = state.flips ? "received" : script.free ? "cells" : "input";
    $("clear").hidden = !state.flips;
    $("clear").onclick = () => {
      state.flips.clear();
      accept();
    };
    $("input").value = turned(state.input)?.join("") ?? "";
    $("input").parentElement.hidden = isTrellis;
    $("input").oninput = typed;
  }
  $("picture").hidden = !picture;
  $("readout").hidden = !document.querySelector("[data-readout]");
  const key = script.key ?? (document.querySelector(".cell") ? { on: "a cell that is not zero" } : {});
  $("key").replaceChildren(...Object.entries(key).map(([className, text]) => make("li", { className }, [text])));
  $("notes").replaceChildren(...data.trace.notes.map((note) => make("p", {}, [raised(note)])));
  if (isTrellis) recompute();
  else render();
}

start();
