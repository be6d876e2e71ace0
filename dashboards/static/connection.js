// The line to the server. One request is always open, and the next goes out only after its reply is drawn.

const SILENCE_MS = 15_000;
const PROBE_MS = 1000;

/** Resolves when the tab is in sight. */
const shown = () =>
  new Promise((resolve) => (document.hidden ? document.addEventListener("visibilitychange", resolve, { once: true }) : resolve()));

export class Connection {
  #model = null;
  #waiting = [];
  #id = 0;
  #watchdog = null;
  #lost = false;
  #onReply;
  #onTrouble;

  constructor({ onReply, onTrouble }) {
    this.#onReply = onReply;
    this.#onTrouble = onTrouble;
    this.#watchdog = setTimeout(
      () => onTrouble("The simulation cannot be reached. Reload the page, or ask whether websockets may pass."),
      SILENCE_MS,
    );
    // Called by the Link component of page.py, once its websocket is open.
    window.fleagasLinked = (model) => {
      this.#model = model;
      model.on("msg:custom", (text) => this.#receive(JSON.parse(text)));
      model.document.on_event("connection_lost", () => this.#recover());
      onTrouble("");
      this.#waiting.splice(0).forEach((text) => this.#transmit(text));
    };
  }

  /** Returns the number that the reply will carry. */
  send(request = {}) {
    const text = JSON.stringify({ id: ++this.#id, ...request });
    if (this.#model) this.#transmit(text);
    else this.#waiting.push(text);
    return this.#id;
  }

  #transmit(text) {
    if (this.#lost) return;
    clearTimeout(this.#watchdog);
    this.#watchdog = setTimeout(() => this.#recover(), SILENCE_MS);
    this.#model.send_msg(text);
  }

  #receive(reply) {
    if (reply.id === this.#id) clearTimeout(this.#watchdog);
    // A hidden tab gets no animation frames, so it stops asking and the server stops working for it.
    requestAnimationFrame(() => reply.id === this.#id && this.send());
    this.#onReply(reply);
  }

  /** The address and the tab's storage hold the page's state, so a reload restores it. A hidden tab would only lose the line again. */
  async #recover() {
    if (this.#lost) return;
    this.#lost = true;
    this.#onTrouble("The connection to the server is lost. This page will come back by itself.");
    for (;;) {
      await new Promise((resolve) => setTimeout(resolve, PROBE_MS * (1 + Math.random())));
      await shown();
      const probe = fetch(location.pathname, { redirect: "manual", signal: AbortSignal.timeout(5 * PROBE_MS) });
      // A proxy answers 404 or 5xx for a server that is down. A redirect or a 401 leads to a login.
      const status = (await probe.catch(() => null))?.status;
      if (status < 404 && !document.hidden) return location.reload();
    }
  }
}
