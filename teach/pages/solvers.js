// The key equation solvers for a binary BCH code, as in the model. Each gives the rows of its table, the locator with
// its highest power first, and the length, which is more than the syndromes if no locator fits them.

const sum = (a, b) => trimmed(reversed(range(Math.max(a.length, b.length)).map((i) => (a.at(-1 - i) ?? 0) ^ (b.at(-1 - i) ?? 0))));

function checkedLocator(field, syndromes, locator, errors, rows) {
  const terms = reversed(product(field, locator, reversed(syndromes)));
  const fits = !terms.slice(errors, syndromes.length).some(Boolean);
  return { rows, locator: trimmed(locator), length: fits ? errors : syndromes.length + 1 };
}

// Gauss-Jordan elimination. Gives null if the matrix is singular.
function solve(field, matrix, rightSide) {
  let rows = matrix.map((row, i) => [...row, rightSide[i]]);
  for (const column of range(rows.length)) {
    const pivot = rows.findIndex((row, i) => i >= column && row[column]);
    if (pivot < 0) return null;
    const top = rows[pivot].map((entry) => field.div(entry, rows[pivot][column]));
    rows[pivot] = rows[column];
    rows = rows.map((row) => row.map((entry, i) => entry ^ field.mul(row[column], top[i])));
    rows[column] = top;
  }
  return rows.map((row) => row.at(-1));
}

const SOLVERS = {
  "berlekamp-massey"(field, syndromes) {
    let locator = [1], correction = [1], length = 0;
    const rows = [{ step: 0, discrepancy: null, length, locator }];
    syndromes.forEach((_, r) => {
      const discrepancy = parity(reversed(locator).map((c, i) => field.mul(c, syndromes[r - i] ?? 0)));
      correction = [...correction, 0];
      const improved = sum(locator, correction.map((c) => field.mul(c, discrepancy)));
      if (discrepancy && 2 * length <= r) {
        correction = locator.map((c) => field.div(c, discrepancy));
        length = r + 1 - length;
      }
      locator = improved;
      rows.push({ step: r + 1, discrepancy, length, locator });
    });
    return { rows, locator, length };
  },

  pgz(field, syndromes) {
    const rows = [];
    let solution = null;
    for (let errors = syndromes.length >> 1; errors && !solution; errors--) {
      const matrix = range(errors).map((row) => syndromes.slice(row, row + errors)), rightSide = syndromes.slice(errors, 2 * errors);
      solution = solve(field, matrix, rightSide);
      rows.push({ errors, matrix, right_side: rightSide, solution: solution ?? "singular" });
    }
    return checkedLocator(field, syndromes, [...(solution ?? []), 1], solution?.length ?? 0, rows);
  },

  euclid(field, syndromes) {
    let before = { remainder: [1, ...zeros(syndromes.length)], multiplier: [] };
    const rows = [{ step: 0, quotient: null, remainder: trimmed(reversed(syndromes)), multiplier: [1] }];
    while (rows.at(-1).remainder.length > syndromes.length >> 1) {
      const last = rows.at(-1), { quotient, remainder } = longDivision(field, before.remainder, last.remainder);
      const multiplier = sum(before.multiplier, product(field, quotient, last.multiplier));
      rows.push({ step: rows.length, quotient, remainder: trimmed(remainder), multiplier });
      before = last;
    }
    const { multiplier } = rows.at(-1), constant = multiplier.at(-1);
    if (!constant) return { rows, locator: multiplier, length: syndromes.length + 1 };
    return checkedLocator(field, syndromes, multiplier.map((c) => field.div(c, constant)), multiplier.length - 1, rows);
  },
};
