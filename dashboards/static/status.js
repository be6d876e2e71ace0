// What the page says in words: the state of the run, and what has gone wrong.

const $ = (selector) => document.querySelector(selector);
const count = (number) => number.toLocaleString("en");

function sentence({ state, count: done, target, error, of, limit }) {
  if (state === "full") return `All ${limit} seats are taken. Waiting for one…`;
  if (state === "failed") return "Nothing is running. Change a setting.";
  if (state === "compiling") return "Compiling the simulation, on the first start only…";
  if (state === "solving" && !done) return "Solving for the steady state…";
  const progress = state === "done" ? count(done) : `${count(done)} of ${count(target)}`;
  const spread = error === null ? "" : ` · ${Number((100 * error).toPrecision(2))}% error in ${of}`;
  return `${{ done: "Done: ", paused: "Paused: " }[state] ?? ""}${progress} realizations${spread}`;
}

export function showStatus(status) {
  const text = sentence(status);
  document.body.dataset.state = status.state;
  $("#status").textContent = text;
  $("#status").title = status.of ? `The standard error at the peak of ${status.of}` : "";
  $("progress").value = status.target ? status.count / status.target : 0;
  $("#pause").textContent = status.state === "paused" ? "Resume" : "Pause";
  $("#pause").disabled = !["solving", "running", "paused"].includes(status.state);
  if (["full", "failed", "compiling", "solving"].includes(status.state)) {
    for (const placeholder of document.querySelectorAll(".card:not([data-chart]) .placeholder")) {
      placeholder.textContent = text;
    }
  }
}

export function showProblems(problems) {
  const item = (text) => Object.assign(document.createElement("li"), { textContent: text.replace(/(?<![.?])$/, ".") });
  $("#problems ul").replaceChildren(...problems.map(item));
  $("#problems").hidden = problems.length === 0;
}

export function showConnection(trouble) {
  Object.assign($("#connection"), { textContent: trouble, hidden: !trouble });
}

$("#dismiss").addEventListener("click", () => showProblems([]));
