// A rack's sheet: each unit's verdicts and outcome, the dialog for one unit, and the watch on others' changes.

import { showFindings } from "../runs/figures.js";
import { Sheet } from "../runs/sheet.js";
import { say, snippet, write } from "../runs/texts.js";
import { all, byId, hit, one, present } from "../ui/dom.js";

/** @import { Cell } from "../runs/cell.js" */
/** @import { Unit } from "../runs/unit.js" */

const PAUSE_MS = 2500;
const PATIENCE_MS = 15_000;
const WORST_FIRST = ["fail", "conditional-fail", "conditional-pass", "pass"];

/**
 * The worst verdict among the gases of one row, with their names. A pass needs every gas, and every value saved.
 * @param {HTMLElement} box
 * @param {Cell[]} cells
 * @param {Unit} unit
 * @param {Set<string | undefined>} unsaved The series that hold a value which the server has not taken.
 */
function showVerdict(box, cells, { state }, unsaved) {
  const verdicts = cells.map(({ input }) => {
    const column = present(input.dataset.column);
    return input.value && !unsaved.has(column) ? state.live.results[column]?.verdict : "";
  });
  let worst = WORST_FIRST.find((verdict) => verdicts.includes(verdict)) ?? "";
  if (worst === "pass" && !verdicts.every(Boolean)) worst = "";
  cells.forEach((cell, index) => (cell.input.dataset.verdict = verdicts[index] || ""));
  const gases = cells.filter((_cell, index) => worst !== "pass" && verdicts[index] === worst && worst);
  const names = gases.map((cell) => cell.input.dataset.gas).join(", ");
  if (box.dataset.shown === worst + names) return;
  box.dataset.shown = worst + names;
  box.replaceChildren(snippet(worst), ` ${names}`);
}

/**
 * Its outcome once all its own values are in. Before that, a good start would pass for a good unit.
 * @param {Unit} unit
 */
function showUnit(unit) {
  const cells = [...unit.cells.values()];
  const unsaved = new Set(cells.filter((cell) => cell.draft).map((cell) => cell.input.dataset.column));
  for (const box of all(`[data-verdict-of="${unit.id}"]`, HTMLElement)) {
    showVerdict(box, cells.filter((cell) => cell.counted && cell.row === box.parentElement), unit, unsaved);
  }
  const entry = byId(`unit-${unit.id}`);
  const wanted = cells.filter((cell) => !cell.optional);
  const filled = wanted.filter((cell) => cell.stored && !cell.draft).length;
  const outcome = filled === wanted.length && !unit.state.live.refusals.length ? unit.state.live.outcome : null;
  const badge = one(".outcome", HTMLElement, entry);
  badge.className = outcome ? `outcome badge ${outcome.tone}` : "outcome muted";
  write(badge, outcome?.as_left ?? `${filled}/${wanted.length}`);
  const hasChanged = outcome && outcome.as_found !== outcome.as_left;
  write(one(".as-found", HTMLElement, entry), hasChanged ? say("as-found", { outcome: outcome.as_found }) : "");
  // A half-filled series is short of readings, as its count says already.
  const { findings, refusals } = unit.state.live;
  const worthShowing = findings.filter(({ note, advice }) => !note && (outcome || advice));
  const list = one("ul", HTMLElement, entry);
  showFindings({ refusals, findings: worthShowing.map((found) => ({ ...found, advice: "" })) }, list);
}

const sheet = new Sheet(showUnit);
sheet.open();

/** One small request for the whole rack. Only a unit that has changed is fetched. */
async function watch() {
  if (!document.hidden) {
    const headers = { "X-Requested-With": "fetch", "X-Unattended": "1" };
    const signal = AbortSignal.timeout(PATIENCE_MS);
    /** @type {{revisions?: Record<string, number>}} */
    const { revisions } = await fetch(present(sheet.start.revisions), { headers, signal })
      .then((response) => response.json())
      .catch(() => ({}));
    for (const unit of sheet.units) {
      const gone = revisions ? !(unit.id in revisions) : unit.gone;
      if (gone !== unit.gone) {
        unit.gone = gone;
        unit.learn(unit.state);
        sheet.paint([unit]);
      }
      // Without an answer, one unit's own look finds out why.
      const isBehind = revisions ? !unit.gone && revisions[unit.id] !== unit.state.revision : unit === scout();
      if (isBehind || unit.outbox.halt) unit.outbox.wake({ unattended: true, look: true });
    }
  }
  setTimeout(watch, PAUSE_MS);
}

const scout = () => sheet.units.find((unit) => unit.state.open);
setTimeout(watch, PAUSE_MS);

// The form of one unit opens over the sheet. It is a page of its own too, for when it comes back with errors.
const dialog = one("#unit", HTMLDialogElement);
document.addEventListener("click", async (event) => {
  const link = hit(event, "a[data-unit-form]");
  if (!(link instanceof HTMLAnchorElement) || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const page = await fetch(link.href).then((response) => response.text(), () => null);
  const form = page && new DOMParser().parseFromString(page, "text/html").getElementById("unit-form");
  // With the server down, leaving would cost the sheet that can still be typed into.
  if (page && !form) return location.assign(link.href);
  one("h2", HTMLElement, dialog).textContent = present(link.dataset.unitForm);
  one(".content", HTMLElement, dialog).replaceChildren(form || say("unit-offline"));
  dialog.showModal();
});

dialog.addEventListener("click", (event) => {
  if (!hit(event, "[data-give-up]")) return;
  event.preventDefault();
  dialog.close();
});

for (const button of all("[data-all-work]", HTMLElement)) {
  button.addEventListener("click", () => {
    const grid = button.closest("section");
    const answers = sheet.cells.filter((cell) => cell.grid === grid && cell.input.dataset.kind === "answer");
    sheet.fill(answers.filter((cell) => !cell.text).map((cell) => [cell, "OK"]));
    queueMicrotask(() => sheet.cursor.go(sheet.cursor.firstEmpty()));
  });
}

for (const button of all("[data-set-alike]", HTMLElement)) {
  button.addEventListener("click", () => {
    const grid = button.closest("section");
    /** @type {Map<string, string>} */
    const above = new Map();
    /** @type {[Cell, string][]} */
    const copies = [];
    const settings = sheet.cells.filter((cell) => cell.grid === grid && cell.isNumber);
    // A unit that has been begun keeps its gaps: it may have no such alarm.
    const begun = new Set(settings.filter((cell) => cell.text).map((cell) => cell.row));
    for (const cell of settings) {
      if (begun.has(cell.row)) above.set(cell.key, cell.text);
      else copies.push([cell, above.get(cell.key) ?? ""]);
    }
    sheet.fill(copies);
    queueMicrotask(() => sheet.cursor.go(sheet.cursor.firstEmpty()));
  });
}
