// One cell: what the server holds, what was typed over it, and how that shows.

import { present } from "../ui/dom.js";
import { button, element, say, wellFormed } from "./texts.js";

/** @import { Held, Stored, Typed } from "./types.js" */
/** @import { Drafts } from "./drafts.js" */

export class Cell {
  stored = "";
  /** The version that typing here may replace without a conflict. */
  seen = 0;
  slip = "";
  rejected = false;
  /** Whether it shows a value that waits for a decision. */
  held = false;
  #version = 0;
  /** @type {HTMLElement | null} */
  #remark = null;
  #said = "";

  /**
   * @param {HTMLInputElement} input
   * @param {Drafts} drafts
   * @param {() => void} onEntered
   */
  constructor(input, drafts, onEntered) {
    this.input = input;
    this.drafts = drafts;
    this.onEntered = onEntered;
    this.key = present(input.dataset.key);
    this.label = present(input.getAttribute("aria-label"));
    this.order = Number(input.dataset.order);
    this.optional = input.dataset.need === "optional";
    this.required = input.dataset.need === "required";
    this.counted = "counted" in input.dataset;
    this.isNumber = input.dataset.kind === "number";
    this.grid = present(input.closest("section"));
    this.chained = "chained" in this.grid.dataset;
    this.row = present(input.closest("tr"));
    this.column = present(input.closest("td")).cellIndex;
  }

  get draft() {
    return this.drafts.get(this.key);
  }

  get text() {
    return this.draft?.text ?? this.stored;
  }

  /**
   * A colleague's value that arrives while the page is open may go unnoticed, so typing over it asks.
   * @param {Stored} stored
   * @param {boolean} noticed
   */
  store([text, version, mine], noticed) {
    if (version < this.#version) return;
    this.stored = text;
    this.#version = version;
    if (mine || noticed) this.seen = version;
  }

  /** @param {string} text */
  type(text) {
    const last = this.draft;
    const earlier = last?.ready && !last.held ? [...last.earlier, last.text] : (last?.earlier ?? []);
    // Whoever edits a cell that is in conflict has been shown the other value.
    const seen = last?.held?.status === "conflict" ? last.held.version : (last?.seen ?? this.seen);
    const before = last?.ready ? last : last?.before;
    this.drafts.put({ key: this.key, label: this.label, text, seen, earlier, before, ready: false });
  }

  /** @param {Pick<Typed, "block" | "answer">} details */
  enter(details = {}) {
    const { draft } = this;
    if (!draft || draft.ready) return;
    this.drafts.put({ ...draft, ...details, text: wellFormed(draft.text).trim(), ready: true, before: null });
    this.onEntered();
  }

  /** Undoes the typing under way, or gives up a value that the server would not take. */
  restore() {
    const { draft } = this;
    if (!draft || (draft.ready && !draft.held)) return;
    if (draft.before) this.drafts.put(draft.before);
    else this.drafts.remove(this.key);
    if (draft.held?.status === "conflict") this.seen = draft.held.version;
    this.onEntered();
    if (this.input === document.activeElement) this.input.select();
  }

  /** Settles a conflict for the value typed here. */
  keepMine() {
    const { draft } = this;
    if (draft?.held?.status === "conflict") this.drafts.put({ ...draft, seen: draft.held.version, held: null });
    this.onEntered();
  }

  /** Returns the remark, if it is a new one. */
  paint() {
    const { draft, input } = this;
    const text = draft?.text ?? this.stored;
    if (input.value !== text) {
      input.value = text;
      if (input === document.activeElement) input.select();
    }
    let state = text ? "saved" : "empty";
    if (draft) state = draft.held?.status ?? (draft.ready ? "unsaved" : "typing");
    const remarks = [this.slip, this.rejected && say("cell-rejected")];
    const message = draft ? (draft.held?.message ?? "") : remarks.filter(Boolean).join(" ");
    const said = `${state} ${message}`;
    if (said === this.#said) return "";
    this.#said = said;
    input.dataset.state = state;
    input.title = state === "empty" ? "" : say(state === "saved" ? "cell-saved" : "cell-unsaved");
    input.classList.toggle("doubtful", !draft && Boolean(this.slip));
    input.classList.toggle("rejected", !draft && this.rejected);
    this.held = Boolean(draft?.held);
    input.setAttribute("aria-invalid", String(this.held));
    this.#show(message, draft?.held);
    return message;
  }

  /**
   * @param {string} message
   * @param {Held | null | undefined} held
   */
  #show(message, held) {
    this.#remark?.remove();
    this.input.removeAttribute("aria-describedby");
    if (!message) return;
    const id = `remark-${this.order}`;
    this.#remark = element("div", { className: "remark", id }, message, ...this.#choices(held));
    // The focus stays put until the click. Entering a grid raises its footer, which could cover the button.
    for (const choice of this.#remark.children) choice.addEventListener("mousedown", (event) => event.preventDefault());
    this.input.after(this.#remark);
    this.input.setAttribute("aria-describedby", id);
  }

  /** @param {Held | null | undefined} held */
  #choices(held) {
    /** @type {(label: string, act: () => void) => HTMLElement} */
    const choice = (label, act) =>
      button(label, () => {
        this.input.focus();
        act();
      });
    if (held?.status !== "conflict") {
      return (held?.choices ?? []).map(([answer, label]) => choice(label, () => this.answer(answer)));
    }
    return [
      choice(say("keep-mine", { text: this.draft?.text || say("cleared") }), () => this.keepMine()),
      choice(say("keep-theirs", { text: held.text || say("cleared") }), () => this.restore()),
    ];
  }

  /**
   * One answer settles the same question for the whole block that it was pasted with.
   * @param {string} answer
   */
  answer(answer) {
    const block = this.draft?.block;
    for (const draft of this.drafts.all()) {
      const asked = draft.held?.choices.some(([offered]) => offered === answer);
      if (asked && (draft.key === this.key || (block && draft.block === block))) {
        this.drafts.put({ ...draft, answer, held: null });
      }
    }
    this.onEntered();
  }
}
