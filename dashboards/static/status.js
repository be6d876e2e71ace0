// What the page says in words: the state of the run, and what has gone wrong.

const $ = (selector) => document.querySelector(selector);
const count = (number) => number.toLocaleString("en");

function sentence({ state, count: done, target, error, of, limit }) {
  if (state === "full") return `All ${limit} seats are taken. Waiting for one…`;
  if (state === "failed") return "Nothing is running. Change a setting.";
  if (state === "compiling") return "Compiling the simulation, on the first start only…";
  if (state === "solving" && !done) return "Solving for the steady state…";
  if (state === "solving" && done === target) return "Solving for the exact curves…";
  const gases = `${state === "done" ? "" : `${count(done)} of `}${count(target)} gases`;
  const noise = !error ? "" : ` Noise in ${of}: ${Number((100 * error).toPrecision(2))}%.`;
  return `${{ done: "Averaged", paused: "Stopped at" }[state] ?? "Averaging"} ${gases}.${noise}`;
}

/** Only what can be done now is offered, and the keyboard's focus passes to it. */
function showActions(state) {
  const [pause, restart] = [$("#pause"), $("#restart")];
  const focused = [pause, restart].includes(document.activeElement) && document.activeElement;
  pause.textContent = state === "paused" ? "Go on" : "Stop averaging";
  pause.hidden = !["solving", "running", "paused"].includes(state);
  restart.hidden = !["paused", "done"].includes(state);
  if (focused?.hidden) (focused === pause ? restart : pause).focus({ preventScroll: true });
}

export function showStatus(status) {
  const text = sentence(status);
  document.body.dataset.state = status.state;
  $("#status").textContent = text;
  $("#status").title = status.of ? `The standard error at the peak of ${status.of}. It falls as more gases are averaged.` : "";
  $("progress").value = status.target ? status.count / status.target : 0;
  showActions(status.state);
  if (["full", "failed", "compiling", "solving"].includes(status.state)) {
    for (const placeholder of document.querySelectorAll(".card:not([data-chart], .map) .placeholder")) {
      placeholder.textContent = text;
    }
  }
}

export function showProblems(problems) {
  const item = (text) => Object.assign(document.createElement("li"), { textContent: text.replace(/(?<![.?])$/, ".") });
  $("#problems ul").replaceChildren(...problems.map(item));
  $("#offers").replaceChildren();
  $("#problems").hidden = problems.length === 0;
}

export function showConnection(trouble) {
  Object.assign($("#connection"), { textContent: trouble, hidden: !trouble });
}

$("#dismiss").addEventListener("click", () => showProblems([]));
