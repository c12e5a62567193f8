// A page of cells, of one run or of a rack: ties them to the drafts, the outboxes, the cursor and the timer.

import { all, byId, maybe, one, present } from "../ui/dom.js";
import { Reason, showSaving, showTrouble, tabMemory } from "./bar.js";
import { Cell } from "./cell.js";
import { onChangeInOtherTab } from "./drafts.js";
import { Progress } from "./figures.js";
import { Cursor } from "./moving.js";
import { paste } from "./paste.js";
import { SharedCell } from "./shared.js";
import { write } from "./texts.js";
import { Timer } from "./timer.js";
import { Unit } from "./unit.js";

/** @import { Start } from "./types.js" */

export class Sheet {
  /** @type {Set<Unit>} Those with values entered since the last turn of the event loop. */
  #entered = new Set();
  #straysShown = "";

  /** @param {(unit: Unit) => void} showResults Called whenever a unit's values or results may have changed. */
  constructor(showResults) {
    /** @type {Start} */
    const start = (this.start = JSON.parse(byId("bench-start").textContent));
    this.showResults = showResults;
    const page = {
      authorised: start.authorised,
      watches: !start.revisions,
      onChange: (/** @type {Unit} */ unit) => this.paint([unit]),
      onState: () => this.#askForReason(),
    };
    this.units = start.units.map((unit) => new Unit(unit, page));
    const own = all("input[data-key]:not([data-for-all])", HTMLInputElement).map((input) => this.#cellOf(input));
    this.shared = all("input[data-for-all]", HTMLInputElement).map((input) => new SharedCell(input, own));
    this.cells = [...own, ...this.shared].sort((a, b) => a.order - b.order);
    const memory = tabMemory(`labcal.bench/${this.units[0].drafts.prefix}`);
    this.cursor = new Cursor(this.cells, (cell) => {
      this.timer.follow(cell.grid);
      this.progress.show(cell);
    });
    this.progress = new Progress(this.cells, this.cursor);
    this.timer = new Timer(memory, () => this.cursor.go(this.cursor.current));
    this.reason = new Reason(memory, () => {
      this.#askForReason();
      for (const unit of this.units) unit.outbox.wake();
      this.cursor.go(this.cursor.current ?? this.cursor.firstEmpty() ?? this.cells[0]);
    });
    for (const cell of this.cells) this.#listenTo(cell);
    this.#listenToPage();
    fitTables();
  }

  open() {
    for (const unit of this.units) {
      unit.drafts.resume();
      unit.learn(unit.first);
    }
    this.paint();
    if (this.units.some((unit) => unit.writable)) this.cursor.go(this.cursor.firstEmpty());
    for (const unit of this.units) unit.outbox.wake();
  }

  /** @param {Unit[]} units */
  paint(units = this.units) {
    const cells = [...units.flatMap((unit) => [...unit.cells.values()]), ...this.shared];
    const remarks = cells.map((cell) => [cell.label, cell.paint()]).filter(([, remark]) => remark);
    if (remarks.length) write(byId("spoken"), remarks[remarks.length - 1].join(": "));
    units.forEach(this.showResults);
    // A remark on a row above pushes down the cell that is being typed in.
    const { current } = this.cursor;
    if (remarks.length && current?.input === document.activeElement) this.cursor.go(current);
    this.#showSaving();
    showTrouble(this.#trouble(), this.#halt?.message);
    this.#showStrays();
    this.progress.show(this.cursor.current);
  }

  /**
   * @param {[Cell, string][]} pairs
   * @param {string} [mark] The decimal mark, if the block shows one.
   */
  fill(pairs, mark) {
    const block = Date.now();
    for (const [cell, text] of pairs) {
      if (cell.input.readOnly || (!text && !cell.input.value)) continue;
      cell.type(text);
      cell.enter({ block, answer: cell.isNumber ? mark : undefined });
    }
  }

  /** @param {HTMLInputElement} input */
  #cellOf(input) {
    const { unit: id } = input.dataset;
    const unit = id ? present(this.units.find((one) => String(one.id) === id)) : this.units[0];
    const cell = new Cell(input, unit.drafts, () => this.#send(unit));
    unit.cells.set(cell.key, cell);
    return cell;
  }

  /**
   * Once for all the cells of a pasted block, so that they travel together.
   * @param {Unit} unit
   */
  #send(unit) {
    if (this.#entered.size === 0) {
      queueMicrotask(() => {
        const units = [...this.#entered];
        this.#entered.clear();
        this.paint(units);
        for (const { outbox } of units) outbox.wake();
      });
    }
    this.#entered.add(unit);
  }

  /** Only a run that has been submitted before takes the reason. */
  #askForReason() {
    const returned = this.units.filter((unit) => unit.writable && unit.state.submitted);
    this.reason.follow(returned.map((unit) => unit.state.submitted).join());
    for (const unit of this.units) unit.outbox.reason = returned.includes(unit) ? this.reason.text : "";
  }

  get #halt() {
    return this.units.find((unit) => unit.state.open && unit.outbox.halt)?.outbox.halt;
  }

  #trouble() {
    const open = this.units.filter((unit) => unit.state.open);
    if (!open.length) return "closed";
    if (this.#halt) return this.#halt.why;
    if (open[0].drafts.atRisk) return "no-storage";
    if (open.some((unit) => !unit.first.open)) return "reopened";
    return open.some((unit) => unit.outdated) ? "setup" : "";
  }

  #showSaving() {
    showSaving(this.units.flatMap((unit) => unit.drafts.all()), this.units.some((unit) => unit.outbox.halt));
  }

  #showStrays() {
    const strays = this.units.flatMap((unit) => unit.strays().map((draft) => ({ unit, draft })));
    const shown = strays.map(({ draft }) => draft.id).join();
    if (shown === this.#straysShown) return;
    this.#straysShown = shown;
    byId("strays").hidden = !strays.length;
    const items = strays.map(({ unit, draft }) => unit.drafts.stray(draft, () => this.paint()));
    one("#strays ul", HTMLElement).replaceChildren(...items);
  }

  /** @param {Cell} cell */
  #listenTo(cell) {
    const { input } = cell;
    input.addEventListener("input", () => {
      cell.type(input.value);
      cell.paint();
      this.#showSaving();
    });
    input.addEventListener("blur", () => cell.enter());
    input.addEventListener("paste", (event) => paste(event, cell, this.cells, (pairs, mark) => this.fill(pairs, mark)));
    input.addEventListener("keydown", (event) => {
      if (event.key !== "*" || !cell.isNumber) return;
      event.preventDefault();
      this.timer.start();
    });
  }

  #listenToPage() {
    one("#saving button", HTMLElement).addEventListener("click", () => {
      const waiting = this.cells.find((cell) => cell.held && !cell.row.hidden);
      if (waiting) this.cursor.go(waiting);
      else maybe("#strays button", HTMLElement)?.focus();
    });
    onChangeInOtherTab(({ removed }) => {
      this.paint();
      for (const { outbox } of removed ? this.units : []) outbox.wake({ unattended: true });
    });
    addEventListener("pagehide", () => this.cursor.current?.enter());
    addEventListener("beforeunload", (event) => {
      if (this.units.some(({ drafts, outbox }) => drafts.atRisk || outbox.halt?.why === "offline")) {
        event.preventDefault();
      }
    });
  }
}

/** Column heads stick under the bar. A table that is too wide scrolls in its own frame instead. */
function fitTables() {
  const fitting = new ResizeObserver(() => {
    document.body.style.setProperty("--bar", `${byId("bar").offsetHeight}px`);
    for (const frame of all(".grid .frame", HTMLElement)) {
      frame.classList.toggle("wide", one("table", HTMLElement, frame).offsetWidth > frame.offsetWidth + 1);
    }
  });
  for (const sized of document.querySelectorAll("#bar, #bench")) fitting.observe(sized);
}
