// The Viterbi algorithm on a whole frame, and the trellis as far as it has got.

// From the state `start` to `end`, or to the best state if that is null. A metric is Infinity where no path can be.
function viterbiSearch(costs, start, end) {
  const states = costs[0].length / 2, metrics = [zeros(states).map((_, state) => (state === start ? 0 : Infinity))];
  // Whether several paths into a state have its metric.
  let tied = zeros(states);
  const decisions = costs.map((step) => {
    const paths = step.map((cost, branch) => metrics.at(-1)[branch % states] + cost);
    const chosen = zeros(states).map((_, state) => Number(paths[2 * state + 1] < paths[2 * state]));
    metrics.push(chosen.map((decision, state) => paths[2 * state + decision]));
    tied = chosen.map((decision, state) => paths[2 * state] === paths[2 * state + 1] || tied[(2 * state + decision) % states]);
    return chosen;
  });
  let state = end ?? metrics.at(-1).indexOf(Math.min(...metrics.at(-1)));
  const metric = metrics.at(-1)[state], path = [];
  const isTied = tied[state] || (end === null && metrics.at(-1).filter((it) => it === metric).length > 1);
  for (const chosen of reversed(decisions)) {
    path.unshift(2 * state + chosen[state]);
    state = path[0] % states;
  }
  return { metrics, decisions, path, metric, isTied };
}

// The search for the symbols as they are with these `flips`, and what each step has received.
function searchTrellis(script, flips) {
  const { outputs, places, ending } = script, steps = zeros(places.at(-1)[0] + 1);
  const costs = steps.map(() => zeros(outputs.length)), inputs = steps.map(() => outputs[0].map(() => "-"));
  places.forEach(([step, generator], i) => {
    const side = Number(flips.has(i));
    outputs.forEach((bits, branch) => (costs[step][branch] += script.costs[i][side][bits[generator]]));
    inputs[step][generator] = script.symbols[i][side];
  });
  const searches = ending === "circle"
    ? zeros(outputs.length / 2).map((_, state) => viterbiSearch(costs, state, state))
    : [viterbiSearch(costs, 0, ending === "zero" ? 0 : null)];
  const best = searches.reduce((one, other) => (other.metric < one.metric ? other : one));
  const isTied = best.isTied || searches.filter((it) => it.metric === best.metric).length > 1;
  return { ...best, isTied, inputs: inputs.map((symbols) => symbols.join(script.gap)) };
}

function trellisTrace(script, search, received) {
  const { metrics, path, inputs, metric } = search;
  const name = (state) => state.toString(2).padStart(Math.log2(metrics[0].length), "0");
  const clocks = path.map((branch, i) => ({
    step: i + 1,
    input: inputs[i],
    metrics: metrics[i + 1].map((it) => (it < Infinity ? it : "-")).join(" "),
    state: name(branch >> 1),
    output: script.inputs[branch],
  }));
  const node = (i, state) => (path[i] >> 1 === state ? `[${metrics[i + 1][state]}]` : metrics[i + 1][state] < Infinity ? `${metrics[i + 1][state]}` : "");
  const trellis = metrics[0].map((_, state) => ({ state: name(state), ...Object.fromEntries(path.map((_, i) => [`step_${i + 1}`, node(i, state)])) }));
  const message = clocks.slice(0, clocks.length - script.tail).map((row) => row.output);
  const outcomes = script.message && (same(message, script.message) ? ["no errors", "corrected"] : ["undetected", "miscorrected"]);
  const outcome = search.isTied ? "tie" : outcomes && outcomes[Number(metric > 0)];
  return { tables: { clocks, traceback: reversed(clocks), trellis }, results: { received, message, path_metric: metric, outcome } };
}

// The metrics are known up to the step `grown`, and the best path from the step `traced` on.
function drawTrellis(svg, script, { metrics, decisions, path, inputs }, grown, traced) {
  const states = metrics[0].length, onPath = (step) => (step ? path[step - 1] >> 1 : path[0] % states);
  const parts = {
    received: (step) => ["kept", inputs[step - 1]],
    bit: (step) => [step >= traced ? "best" : "unseen", script.inputs[path[step - 1]]],
    node(step, state) {
      if (metrics[step][state] === Infinity) return ["unseen", ""];
      if (step > grown) return ["ahead", ""];
      return [step >= traced - 1 && traced <= path.length && state === onPath(step) ? "best" : "kept", metrics[step][state]];
    },
    branch(step, branch) {
      if (step > grown || metrics[step - 1][branch % states] === Infinity) return ["unseen"];
      if (decisions[step - 1][branch >> 1] !== (branch & 1)) return [step === grown && traced > path.length ? "losing" : "lost"];
      return [step >= traced && branch === path[step - 1] ? "best" : "kept"];
    },
  };
  for (const element of svg.querySelectorAll("[data-mark]")) {
    const [kind, ...numbers] = element.dataset.mark.split(" "), [look, text] = parts[kind](...numbers.map(Number));
    element.dataset.look = look;
    if (element.tagName === "text" && text !== undefined) element.textContent = text;
  }
}
