// Sends a run's drafts to the server, one request at a time, and keeps trying until each is answered.

import { me, thisTab } from "./drafts.js";

/** @import { Draft, Held, State, Stored } from "./types.js" */
/** @import { Drafts } from "./drafts.js" */

const PAUSE_MS = 2500;
const PATIENCE_MS = 15_000;
const BATCH = 200;
// Browsers let only small requests outlive their page.
const KEEPALIVE_LENGTH = 16_000;

class Halt extends Error {
  /** @param {string} why */
  constructor(why, message = "") {
    super(message);
    this.why = why;
  }
}

export class Outbox {
  /** @type {Halt | null} Why nothing can be saved at the moment, if so. */
  halt = null;
  reason = "";
  #token;
  #busy = false;
  #unattended = false;
  #open = true;
  #alarm = 0;

  /**
   * `onState` gets what the server reports; an outbox that `watches` also looks for others' changes.
   * @param {Drafts} drafts
   * @param {object} options
   * @param {() => void} options.onChange
   * @param {(state: State) => void} [options.onState]
   * @param {boolean} [options.watches]
   * @param {number} [options.revision]
   * @param {string} [options.token]
   */
  constructor(drafts, { onChange, onState, watches = false, revision = -1, token = "" }) {
    this.drafts = drafts;
    this.onChange = onChange;
    this.onState = onState;
    this.watches = watches;
    this.revision = revision;
    this.#token = token;
    addEventListener("online", () => this.wake({ unattended: true }));
    document.addEventListener("visibilitychange", () => this.wake());
  }

  /** What it does of its own accord must not keep an idle user signed in. */
  async wake({ unattended = false, look = this.watches } = {}) {
    this.#unattended = unattended;
    if (this.#busy) return;
    this.#busy = true;
    clearTimeout(this.#alarm);
    try {
      const due = this.#due().length > 0;
      const watching = look && !document.hidden;
      // After any trouble the sign-in may be a new one, with a new token.
      if (due ? this.halt || !this.#token || !this.#open : watching) await this.#look();
      for (let batch; this.#open && (batch = this.#due()).length; ) await this.#send(batch);
      if (due || watching) this.halt = null;
    } catch (error) {
      if (!(error instanceof Halt)) throw error;
      this.halt = error;
    } finally {
      this.#busy = false;
      this.#alarm = setTimeout(() => this.wake({ unattended: true }), PAUSE_MS);
      this.onChange();
    }
  }

  /** Another tab gets a moment to send its own. */
  #due() {
    /** @param {Draft} draft */
    const mine = (draft) => draft.tab === thisTab || Math.abs(Date.now() - draft.at) > PAUSE_MS;
    return this.drafts.all().filter((draft) => draft.ready && !draft.held && mine(draft)).slice(0, BATCH);
  }

  get #call() {
    return { user: String(me), stamp: this.drafts.run.stamp, since: String(this.revision) };
  }

  async #look() {
    const answer = await this.#fetch(`?${new URLSearchParams(this.#call)}`);
    this.#token = answer.csrf;
    if (answer.cells) this.#learn(answer);
  }

  /** @param {Draft[]} batch */
  async #send(batch) {
    const entries = batch.map(({ key, text, seen, answer }) => ({ key, text, seen, answer }));
    const body = JSON.stringify({ ...this.#call, entries, reason: this.reason });
    const answer = await this.#fetch("", { method: "POST", body, keepalive: body.length < KEEPALIVE_LENGTH });
    for (const sent of batch) this.#settle(sent, answer.held[sent.key], answer.cells[sent.key]);
    this.halt = null;
    this.#learn(answer);
    this.onChange();
  }

  /**
   * @param {Draft} sent
   * @param {Held | undefined} held
   * @param {Stored} stored
   */
  #settle(sent, held, [text, version, mine] = ["", 0, false]) {
    const draft = this.drafts.get(sent.key);
    if (draft?.id !== sent.id) return;
    if (!held) this.drafts.remove(draft.key);
    // The value in the way is this user's own, whose acknowledgement came late or never.
    else if (held.status === "conflict" && mine && draft.earlier.includes(text) && version !== draft.seen) {
      this.drafts.amend({ ...draft, seen: version });
    } else this.drafts.amend({ ...draft, held: { ...held, text, version } });
  }

  /** @param {State} state */
  #learn(state) {
    this.revision = state.revision;
    this.#open = state.open;
    // A closed run acknowledges nothing, but what it holds already is not lost.
    for (const draft of state.open ? [] : this.drafts.all()) {
      if (draft.text === (state.cells[draft.key]?.[0] ?? "")) this.drafts.remove(draft.key);
    }
    this.onState?.(state);
  }

  /**
   * @param {string} query
   * @param {RequestInit} options
   */
  async #fetch(query, options = {}) {
    /** @type {Record<string, string>} */
    const headers = { "X-Requested-With": "fetch", "Content-Type": "application/json", "X-CSRFToken": this.#token };
    if (this.#unattended) headers["X-Unattended"] = "1";
    /** @type {RequestInit} */
    const request = { ...options, headers, redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) };
    const response = await fetch(this.drafts.run.endpoint + query, request).catch(() => null);
    if (response?.status === 401 || response?.type === "opaqueredirect") throw new Halt("signed-out");
    const answer = await response?.json().catch(() => null);
    if (answer?.halt) throw new Halt(answer.halt, answer.message);
    if (answer && response?.ok) return answer;
    // A stale token is refused, and so is a role that was taken away. Signing in mends either.
    throw new Halt([403, 404].includes(response?.status ?? 0) ? "signed-out" : "offline");
  }
}
