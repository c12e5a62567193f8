// What was typed and the server has not acknowledged, kept in localStorage from the keystroke on.
//
// Each cell is an item of its own, so tabs share the drafts and never write over each other's list.

import { byId } from "../ui/dom.js";
import { announceTyping, mayBeTyping, thisTab } from "./tabs.js";
import { button, element, say } from "./texts.js";

/** @import { Draft, Run, Typed } from "./types.js" */

const PREFIX = "labcal.unsaved/";
const person = byId("unsaved").dataset;
export const me = Number(person.user);
export { thisTab };

/** @type {Map<string, Draft>} The drafts that the browser refused to store. */
const unstored = new Map();
let lastMoment = 0;

/**
 * @param {string} name
 * @returns {Draft | null}
 */
function read(name) {
  try {
    return unstored.get(name) ?? JSON.parse(localStorage.getItem(name) ?? "null");
  } catch {
    return null;
  }
}

function storedNames() {
  try {
    return Object.keys(localStorage);
  } catch {
    return [];
  }
}

/** Everyone's drafts on this browser, oldest first. */
export function allDrafts(prefix = PREFIX) {
  const names = new Set([...storedNames(), ...unstored.keys()]);
  const drafts = [...names].filter((name) => name.startsWith(prefix)).map(read);
  return drafts.flatMap((draft) => (draft?.run ? [draft] : [])).sort((a, b) => a.at - b.at);
}

/** @param {(change: {removed: boolean}) => void} listener */
export function onChangeInOtherTab(listener) {
  addEventListener("storage", ({ key, newValue }) => {
    if ((key ?? PREFIX).startsWith(PREFIX)) listener({ removed: newValue === null });
  });
}

/** The signed-in user's drafts for one run. */
export class Drafts {
  /** @param {Run} run */
  constructor(run) {
    this.run = run;
    this.prefix = `${PREFIX}${run.stamp}/${me}/`;
  }

  get atRisk() {
    return unstored.size > 0;
  }

  all() {
    return allDrafts(this.prefix);
  }

  /** @param {string} key */
  get(key) {
    return read(this.prefix + key);
  }

  /**
   * Stores a draft as a new one, which no answer under way can acknowledge.
   * @param {Typed} draft
   */
  put(draft) {
    if (!draft.ready) announceTyping();
    lastMoment = Math.max(Date.now(), lastMoment + 0.01);
    const identity = { id: `${thisTab}-${lastMoment}`, tab: thisTab, at: lastMoment };
    this.amend({ ...draft, ...identity, run: this.run, user: me, name: person.name ?? "" });
  }

  /** @param {Draft} draft */
  amend(draft) {
    const name = this.prefix + draft.key;
    try {
      localStorage.setItem(name, JSON.stringify(draft));
      unstored.delete(name);
    } catch {
      unstored.set(name, draft);
    }
  }

  /** @param {string} key */
  remove(key) {
    unstored.delete(this.prefix + key);
    if (this.get(key)) localStorage.removeItem(this.prefix + key);
  }

  /** Offers the drafts to the server afresh, as after a reload. Half a value in a tab that is open is not one. */
  async resume() {
    /** @param {Draft} draft */
    const offer = (draft) => this.put({ ...draft, ready: true, held: null, before: null });
    for (const draft of this.all()) if (draft.ready || draft.tab === thisTab) offer(draft);
    for (const draft of this.all().filter(({ ready }) => !ready)) {
      if (!(await mayBeTyping(draft.tab)) && this.get(draft.key)?.id === draft.id) offer(draft);
    }
  }

  /**
   * A list item for a draft that has no cell to go to.
   * @param {Draft} draft
   * @param {() => void} onDiscard
   */
  stray(draft, onDiscard) {
    const discard = button(say("discard"), () => {
      this.remove(draft.key);
      onDiscard();
    });
    const text = element("strong", {}, draft.text || say("cleared"));
    return element("li", {}, `${draft.label}: `, text, " ", discard);
  }
}
