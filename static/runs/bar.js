// The bar above the worksheet: whether all is saved, what is in the way, and the reason for changes.

import { all, byId, one } from "../ui/dom.js";
import { say, wellFormed, write } from "./texts.js";

/** @import { Draft } from "./types.js" */
/** @typedef {{get: (name: string) => string | null, set: (name: string, value: string) => void}} Memory */

/**
 * @param {Draft[]} drafts
 * @param {boolean} halted
 */
export function showSaving(drafts, halted) {
  const held = drafts.filter((draft) => draft.held).length;
  let state = drafts.length ? "typing" : "all-saved";
  if (drafts.some((draft) => draft.ready && !draft.held)) state = halted ? "waiting" : "sending";
  else if (held) state = "attention";
  const saving = byId("saving");
  saving.dataset.state = state;
  write(one("span", HTMLElement, saving), say(state, { count: state === "attention" ? held : drafts.length }));
  one("button", HTMLElement, saving).hidden = state !== "attention";
}

/** @param {string} why Empty if nothing is in the way. */
export function showTrouble(why, message = "") {
  const trouble = byId("trouble");
  trouble.hidden = !why;
  write(one("span", HTMLElement, trouble), why === "refused" ? message : why ? say(why) : "");
  for (const link of all("a", HTMLElement, trouble)) link.hidden = !link.dataset.for?.split(" ").includes(why);
}

/** Asked once for each return from review. It stays on show, and can be changed for the next values. */
export class Reason {
  #form = byId("reason");
  #input = one("#reason-text", HTMLInputElement);
  #name = "";

  /**
   * @param {Memory} memory
   * @param {() => void} onGiven
   */
  constructor(memory, onGiven) {
    this.memory = memory;
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      memory.set(this.#name, wellFormed(this.#input.value));
      onGiven();
    });
  }

  get text() {
    return (this.#name && this.memory.get(this.#name)) ?? "";
  }

  /** @param {string} submitted When the runs that need a reason were submitted. Empty if none does. */
  follow(submitted) {
    const name = submitted && `reason/${submitted}`;
    this.#form.hidden = !name;
    if (name === this.#name) return;
    this.#name = name;
    this.#input.value = this.text;
  }
}

/**
 * What this tab remembers about a run across reloads.
 * @param {string} prefix
 * @returns {Memory}
 */
export function tabMemory(prefix) {
  const values = new Map();
  /**
   * @template T
   * @param {() => T} act
   */
  const quietly = (act) => {
    try {
      return act();
    } catch {
      return null;
    }
  };
  return {
    get: (name) => values.get(name) ?? quietly(() => sessionStorage.getItem(prefix + name)),
    set(name, value) {
      values.set(name, value);
      quietly(() => sessionStorage.setItem(prefix + name, value));
    },
  };
}
