// Moving about the worksheet, by keyboard and by the keys that a tablet's keypad lacks.

import { all, byId, hit, present } from "../ui/dom.js";

/** @import { Cell } from "./cell.js" */

/** @param {Cell} cell */
const takesWords = (cell) => "noReading" in cell.input.dataset;

export class Cursor {
  /** @type {Cell | null} The cell that has the focus, or had it last. */
  current = null;
  /** @type {{from?: Cell, to?: Cell}} The last move forward, so that a step back undoes it. */
  #last = {};

  /**
   * `cells` are in the order of entry.
   * @param {Cell[]} cells
   * @param {(cell: Cell) => void} onMove
   */
  constructor(cells, onMove) {
    this.cells = cells;
    const words = all("#touch-keys [data-word]", HTMLElement);
    for (const key of words) key.hidden = !cells.some(takesWords);
    for (const cell of cells) {
      cell.input.addEventListener("keydown", (event) => this.#key(event, cell));
      cell.input.addEventListener("focus", () => {
        this.current = cell;
        cell.input.select();
        // These keep their room, so that Next stays under the finger.
        for (const key of words) key.style.visibility = takesWords(cell) ? "" : "hidden";
        onMove(cell);
      });
    }
    const keys = byId("touch-keys");
    // The cell keeps the focus, and so the keypad stays up.
    keys.addEventListener("mousedown", (event) => event.preventDefault());
    keys.addEventListener("click", (event) => {
      const cell = this.current;
      const action = hit(event, "[data-do]")?.dataset.do;
      if (!cell || !action) return;
      if (action === "sign") changeSign(cell.input);
      else if (action === "word") this.#say(cell, present(hit(event, "[data-word]")?.dataset.word));
      else this.#step(cell, action === "next" ? 1 : -1);
    });
  }

  /** @param {Cell | null | undefined} cell */
  go(cell) {
    cell?.input.focus({ preventScroll: true });
    cell?.input.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** Where the work goes on. A gap that was passed over, and may stay, comes last. */
  firstEmpty(cells = this.cells) {
    const reached = cells.findLast((cell) => cell.isNumber && cell.input.value)?.order ?? -1;
    const empty = cells.filter((cell) => !cell.optional && !cell.input.value && !cell.input.readOnly);
    return empty.find((cell) => cell.required || cell.order > reached) ?? empty[0];
  }

  /**
   * @param {Cell} cell
   * @param {number} direction
   */
  #step(cell, direction) {
    cell.enter();
    const next = direction > 0 ? this.#nextEmpty(cell) : this.#before(cell);
    this.#last = direction > 0 ? { from: cell, to: next } : {};
    if (next) this.go(next);
    else if (direction > 0) document.getElementById("onward")?.focus();
    else cell.input.select();
  }

  /**
   * Enters what a keypad has no letters for.
   * @param {Cell} cell
   * @param {string} word
   */
  #say(cell, word) {
    if (cell.input.readOnly) return;
    cell.input.value = word;
    cell.input.dispatchEvent(new Event("input"));
    this.#step(cell, 1);
  }

  /**
   * Enter passes over what is filled, which the next keys would overwrite. In a sheet that is only read, it does not.
   * @param {Cell} cell
   */
  #nextEmpty(cell) {
    if (this.cells.every((other) => other.input.readOnly)) return this.#after(cell);
    const passed = new Set([cell]);
    for (let next = this.#after(cell); next && !passed.has(next); next = this.#after(next)) {
      if (!next.input.value && !next.input.readOnly) return next;
      passed.add(next);
    }
    return undefined;
  }

  /** @param {Cell} cell */
  #before(cell) {
    if (this.#last.to === cell) return this.#last.from;
    return this.cells.slice(0, cell.order).findLast((other) => !other.optional);
  }

  /**
   * Chained grids are typed one after another. What lies between them follows, and leaps those that are done.
   * @param {Cell} cell
   */
  #after(cell) {
    const ahead = this.cells.slice(cell.order + 1).filter((other) => !other.optional);
    if (ahead[0]?.grid === cell.grid) return ahead[0];
    if (cell.chained) {
      /** @param {Cell} other */
      const owed = (other) => other.required && !other.input.value;
      return ahead.find((other) => other.chained) ?? this.cells.find(owed) ?? ahead[0];
    }
    const begun = new Set(ahead.filter((other) => other.chained && other.input.value).map((other) => other.grid));
    return ahead.find((other) => !(begun.has(other.grid) && other.input.value));
  }

  /**
   * @param {KeyboardEvent} event
   * @param {Cell} cell
   */
  #key(event, cell) {
    if (event.isComposing || event.ctrlKey || event.altKey || event.metaKey) return;
    const { key, shiftKey } = event;
    const direction = key === "ArrowDown" || key === "ArrowRight" ? 1 : -1;
    if (key === "Enter") this.#step(cell, shiftKey ? -1 : 1);
    else if (key === "Escape") cell.restore();
    else if (key === "F2") cell.input.setSelectionRange(cell.input.value.length, cell.input.value.length);
    else if (shiftKey) return;
    else if (key === "ArrowDown" || key === "ArrowUp") this.go(this.#vertical(cell, direction));
    else if ((key === "ArrowRight" || key === "ArrowLeft") && atEdge(cell.input, direction)) {
      const beyond = this.#inRow(cell.row).filter((other) => (other.column - cell.column) * direction > 0);
      this.go(beyond.at(direction > 0 ? 0 : -1));
    } else return;
    event.preventDefault();
  }

  /** @param {HTMLTableRowElement} row */
  #inRow(row) {
    return this.cells.filter((cell) => cell.row === row).sort((a, b) => a.column - b.column);
  }

  /**
   * The same column in this grid, and then the nearest one of the next. Under a chained grid, the first.
   * @param {Cell} cell
   * @param {number} direction
   */
  #vertical(cell, direction) {
    const rows = all(".grid tbody tr:not([hidden])", HTMLTableRowElement);
    for (let index = rows.indexOf(cell.row) + direction; rows[index]; index += direction) {
      const cells = this.#inRow(rows[index]);
      if (cells.length && cells[0].grid !== cell.grid && cell.chained && direction > 0) return cells[0];
      const below = cells.find((other) => other.column === cell.column);
      if (below) return below;
      if (cells.length && cells[0].grid !== cell.grid) {
        return cells.findLast((other) => other.column < cell.column) ?? cells[0];
      }
    }
    return null;
  }
}

/**
 * Left and right move the caret until it has nowhere to go.
 * @param {HTMLInputElement} input
 * @param {number} direction
 */
function atEdge({ selectionStart, selectionEnd, value }, direction) {
  if (selectionStart === 0 && selectionEnd === value.length) return true;
  return selectionStart === selectionEnd && selectionStart === (direction > 0 ? value.length : 0);
}

/** @param {HTMLInputElement} input */
function changeSign(input) {
  if (input.readOnly) return;
  input.focus();
  input.value = /^[-−]/.test(input.value) ? input.value.slice(1) : `-${input.value}`;
  input.dispatchEvent(new Event("input"));
}
