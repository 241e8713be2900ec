// The binary circuits once more, so that the page can follow the reader's input. Each gives the tables and the
// results that `explain --json` would, and the tests hold the two equal. Cells are listed lowest first.

const shiftIn = (bit, cells) => [bit, ...cells.slice(0, -1)];
const scaled = (bits, by) => bits.map((bit) => bit & by);

// One clock of a register with adders between its cells.
const divideOnce = (g, cells, feedback, bit = 0) => xor(shiftIn(bit, cells), scaled(reversed(g), feedback));

// `step` takes the cells and an input, and gives the rest of a row.
function clocked(cells, inputs, step) {
  const rows = [{ clock: 0, input: null, feedback: null, cells, output: null }];
  for (const input of inputs) rows.push({ clock: rows.length, input, ...step(rows.at(-1).cells, input) });
  return rows;
}

const outputs = (rows) => rows.slice(1).map((row) => row.output);

const multiplying = (g, input) =>
  clocked(zeros(g.length - 1), [...input, ...zeros(g.length - 1)], (cells, bit) => ({
    cells: shiftIn(bit, cells),
    output: parity([bit, ...cells].map((cell, i) => cell & g[i])),
  }));

function sequence({ free, start, input: given }, input, next) {
  const step = (cells, bit) => ({ cells: next(cells), output: bit ^ cells.at(-1) });
  const clocks = free ? clocked(input, given, step) : clocked(start, input, step);
  return { tables: { clocks }, results: { output: outputs(clocks) } };
}

const withCheckBit = ({ extended }, word) => (extended ? [...word, parity(word)] : word);

function encode(code, message) {
  const { remainder } = longDivision(GF2, [...message, ...zeros(code.g.length - 1)], code.g);
  return withCheckBit(code, code.systematic ? [...message, ...remainder] : product(GF2, message, code.g));
}

const messageOf = (code, word) =>
  code.systematic ? word.slice(0, code.k) : longDivision(GF2, word, code.g).quotient.slice(0, code.k);

// The word that the reader's flips apply to.
const wordOf = (script, input) => (script.n && input.length !== script.n ? encode(script, input) : input);

// `codeword` is null after a failure.
function verdict(code, input, received, codeword) {
  const word = wordOf(code, input);
  const sent = same(encode(code, messageOf(code, word)), word) ? word : null;
  const corrected = codeword ? xor(codeword, received).filter(Boolean).length : 0;
  let outcome = corrected ? "corrected" : "no errors";
  if (!codeword) outcome = "failed";
  else if (sent && !same(sent, codeword)) outcome = corrected ? "miscorrected" : "undetected";
  codeword ??= received;
  return { sent, received, codeword, message: messageOf(code, codeword), corrected, outcome };
}

function chienSearch(field, beta, locator, length) {
  return range(length).map((degree) => {
    const cells = reversed(locator).map((c, i) => field.mul(c, field.pow(beta, -i * degree)));
    return { degree, position: length - 1 - degree, cells, sum: parity(cells), is_root: !parity(cells) };
  });
}

const CIRCUITS = {
  multiplier({ g }, input) {
    const clocks = multiplying(g, input), result = outputs(clocks);
    return { tables: { clocks }, results: { product: result, product_polynomial: trimmed(result) } };
  },

  divider({ g }, input) {
    const step = (cells, bit) => ({ cells: divideOnce(g, cells, cells.at(-1), bit), output: cells.at(-1) });
    const clocks = clocked(zeros(g.length - 1), input, step), remainder = reversed(clocks.at(-1).cells);
    const quotient = input.length < g.length ? [0] : outputs(clocks).slice(g.length - 1);
    const polynomials = { quotient_polynomial: trimmed(quotient), remainder_polynomial: trimmed(remainder) };
    return { tables: { clocks }, results: { quotient, remainder, ...polynomials } };
  },

  galois: (script, input) => sequence(script, input, (cells) => divideOnce(script.g, cells, cells.at(-1))),

  fibonacci: (script, input) =>
    sequence(script, input, (cells) => shiftIn(parity(cells.map((cell, i) => cell & script.g[i + 1])), cells)),

  encoder(code, message) {
    const r = code.g.length - 1;
    const step = (cells, bit) => {
      const feedback = bit === null ? null : bit ^ cells.at(-1);
      return { feedback, cells: divideOnce(code.g, cells, feedback), output: bit ?? cells.at(-1) };
    };
    const inputs = [...message, ...Array(r).fill(null)];
    const clocks = code.systematic ? clocked(zeros(r), inputs, step) : multiplying(code.g, message);
    if (code.extended) clocks.push({ clock: code.n, input: null, feedback: null, cells: zeros(r), output: parity(outputs(clocks)) });
    return { tables: { clocks }, results: { message, codeword: outputs(clocks) } };
  },

  crc({ g, start, mask, refout }, input, received) {
    const step = (cells, bit) => ({ feedback: bit ^ cells.at(-1), cells: divideOnce(g, cells, bit ^ cells.at(-1)) });
    const ending = (bits) => xor(reversed(clocked(start, bits, step).at(-1).cells), mask);
    const isGood = (packet) => same(ending(packet.slice(0, -start.length)), packet.slice(-start.length));
    const clocks = clocked(start, received, step), sent = ending(received);
    const digits = BigInt(`0b${(refout ? reversed(sent) : sent).join("")}`).toString(16);
    const undetected = isGood(input) && !same(input, received);
    const results = {
      remainder: reversed(clocks.at(-1).cells),
      crc: `0x${digits.padStart(Math.ceil(start.length / 4), "0")}`,
      packet: [...received, ...sent],
      outcome: isGood(received) ? (undetected ? "undetected" : "no errors") : "failed",
    };
    return { tables: { clocks }, results };
  },

  meggitt(code, input, received) {
    const { g, burst, extended } = code, table = new Set(code.table), inner = code.n - extended;
    let cells = zeros(g.length - 1), total = 0;
    const syndrome = [{ clock: 0, input: null, cells, total }];
    received.forEach((bit, i) => {
      if (i < inner) cells = xor(divideOnce(g, cells, cells.at(-1)), scaled(code.entry, bit));
      total ^= bit;
      syndrome.push({ clock: i + 1, input: bit, cells, total });
    });
    const detect = () =>
      burst ? !cells.slice(0, -burst).includes(1) && cells.at(-1) : table.has(cells.join("") + (extended ? total : ""));
    const search = received.map((symbol, position) => {
      const error = position < inner ? Number(detect()) : total;
      const row = { position, cells, total, match: Boolean(error), symbol, error, output: symbol ^ error };
      const cleaned = xor(cells, scaled(code.first, error));
      if (position < inner) cells = divideOnce(g, cleaned, cleaned.at(-1));
      total ^= error;
      return row;
    });
    const failed = cells.includes(1) || (extended && search.filter((row) => row.match).length > code.t);
    const results = verdict(code, input, received, failed ? null : search.map((row) => row.output));
    return { tables: { syndrome, search }, results: { ...results, syndrome: reversed(syndrome.at(-1).cells) } };
  },

  bch(code, input, received, field) {
    const { beta, first, t } = code, word = received.slice(0, code.n - code.extended);
    const syndromes = range(2 * t).map((i) => {
      const root = field.pow(beta, first + i);
      return { j: first + i, root, syndrome: field.evaluate(word, root) };
    });
    const sums = syndromes.map((row) => row.syndrome), { rows: solver, locator, length } = SOLVERS[code.solver](field, sums);
    const search = chienSearch(field, beta, locator, word.length);
    const evaluator = trimmed(product(field, reversed(sums), locator).slice(-2 * t));
    const slope = locator.slice(0, -1).map((c, i) => ((locator.length - 1 - i) % 2 ? c : 0));
    const roots = search.filter((row) => row.is_root), located = length <= t && roots.length === length;
    const values = (located ? roots : []).map(({ degree, position }) => {
      const place = field.pow(beta, degree);
      const [numerator, denominator] = [evaluator, slope].map((it) => field.evaluate(it, field.pow(place, -1)));
      const value = field.mul(field.pow(place, 1 - first), field.div(numerator, denominator));
      return { degree, position, place, numerator, denominator, value };
    });

    const repaired = [...word];
    for (const { position, value } of values) repaired[position] ^= value;
    const codeword = withCheckBit(code, repaired);
    let reason = null;
    if (length > t) reason = "no locator within the radius fits the syndromes";
    else if (!located) reason = `the locator needs ${length} roots in the word, and has ${roots.length}`;
    else if (repaired.some((bit) => bit > 1) || xor(codeword, received).filter(Boolean).length > t)
      reason = "the errors found do not lead to a codeword within the radius";
    const chien = search.filter((row) => word.length <= code.full || row.degree < code.head || row.is_root);
    const found = { syndromes: sums, locator, evaluator, error_degrees: reversed(roots.map((row) => row.degree)), reason };
    return {
      tables: { syndromes, solver, chien, values },
      results: { ...found, ...verdict(code, input, received, reason ? null : codeword) },
    };
  },
};
