// A value that a rack's units share, such as the room's temperature: typed once, and saved in each unit's run.
//
// Each unit keeps its own cell, in a row that is hidden for as long as it agrees with this one.

import { present } from "../ui/dom.js";
import { Cell } from "./cell.js";

/** @import { Typed } from "./types.js" */

export class SharedCell extends Cell {
  /**
   * @param {HTMLInputElement} input
   * @param {Cell[]} cells Those of all units.
   */
  constructor(input, cells) {
    const members = cells.filter((cell) => cell.key === input.dataset.key);
    super(input, present(members[0]).drafts, () => {});
    this.members = members;
  }

  get #writable() {
    return this.members.filter((cell) => !cell.input.readOnly);
  }

  /** The unit whose value is shown: the first that holds what most of them hold. */
  get #lead() {
    const cells = this.#writable.length ? this.#writable : this.members;
    const counts = cells.map((cell) => cells.filter((other) => other.text === cell.text).length);
    return cells[counts.indexOf(Math.max(...counts))];
  }

  /** A unit that shows a value of its own keeps it. One that has none yet follows again. */
  get #following() {
    const { text } = this.#lead;
    return this.#writable.filter((cell) => cell.text === text || !cell.text);
  }

  get draft() {
    return this.#lead.draft;
  }

  /** @param {string} text */
  type(text) {
    const begun = this.#writable.filter((cell) => cell.draft?.ready === false);
    for (const cell of begun.length ? begun : this.#following) cell.type(text);
  }

  /** @param {Pick<Typed, "block" | "answer">} details */
  enter(details = {}) {
    for (const cell of this.members) cell.enter(details);
  }

  restore() {
    for (const cell of this.#alike()) cell.restore();
    this.input.focus();
  }

  keepMine() {
    for (const cell of this.#alike()) cell.keepMine();
  }

  /** @param {string} answer */
  answer(answer) {
    for (const cell of this.#alike()) cell.answer(answer);
  }

  /** Those for which the server said what it said for the lead. */
  #alike() {
    const lead = this.#lead;
    const pending = lead.draft && !lead.draft.held;
    return this.members.filter(({ text, draft }) => {
      return text === lead.text && (pending || !draft?.held || draft.held.message === lead.draft?.held?.message);
    });
  }

  paint() {
    const lead = this.#lead;
    const alike = this.#alike();
    this.stored = lead.stored;
    this.slip = lead.slip;
    this.input.readOnly = this.#writable.length === 0;
    for (const cell of this.members) {
      cell.input.toggleAttribute("data-differs", !alike.includes(cell));
      cell.row.hidden = !cell.row.querySelector("[data-differs], :focus");
    }
    return super.paint();
  }
}
