// One run on the page: its cells, what was typed for it, and what the server last said of it.

import { maybe } from "../ui/dom.js";
import { Drafts } from "./drafts.js";
import { Outbox } from "./outbox.js";

/** @import { Cell } from "./cell.js" */
/** @import { State, UnitStart } from "./types.js" */

export class Unit {
  /** @type {Map<string, Cell>} */
  cells = new Map();
  /** Whether it has left the rack since the page was opened. */
  gone = false;

  /**
   * @param {UnitStart} start
   * @param {{authorised: boolean, watches: boolean, onChange: (unit: Unit) => void, onState: () => void}} page
   */
  constructor({ id, run, state }, { authorised, watches, onChange, onState }) {
    this.id = id;
    this.first = this.state = state;
    this.authorised = authorised;
    this.onState = onState;
    this.drafts = new Drafts(run);
    this.outbox = new Outbox(this.drafts, {
      onChange: () => onChange(this),
      onState: (news) => this.learn(news),
      watches,
      revision: state.open ? state.revision : -1,
      token: maybe("[name=csrfmiddlewaretoken]", HTMLInputElement)?.value,
    });
  }

  get writable() {
    return this.state.open && this.authorised && !this.gone;
  }

  /** Whether the page was drawn for another worksheet than the run has now. */
  get outdated() {
    return this.gone || this.state.setup !== this.first.setup;
  }

  /** @param {State} news */
  learn(news) {
    this.state = news;
    for (const [key, stored] of Object.entries(news.cells)) this.cells.get(key)?.store(stored, news === this.first);
    const rejected = new Set(news.live.rejected);
    for (const cell of this.cells.values()) {
      cell.slip = news.live.slips[cell.key] ?? "";
      cell.rejected = rejected.has(cell.key);
      cell.input.readOnly = !this.writable;
    }
    this.onState();
  }

  /** What was typed and has no cell to be saved from. */
  strays() {
    return this.drafts.all().filter((draft) => !this.state.open || !this.authorised || !this.cells.has(draft.key));
  }
}
