// The worksheet page: ties the cells to the drafts, the outbox, the figures and the timer.

import { all, byId, maybe, one } from "../ui/dom.js";
import { Reason, showSaving, showTrouble, tabMemory } from "./bar.js";
import { Cell } from "./cell.js";
import { Drafts, onChangeInOtherTab } from "./drafts.js";
import { Progress, showFigures, showFindings } from "./figures.js";
import { Cursor } from "./moving.js";
import { Outbox } from "./outbox.js";
import { paste } from "./paste.js";
import { write } from "./texts.js";
import { Timer } from "./timer.js";

/** @import { Draft, Run, State } from "./types.js" */

/** @type {{run: Run, authorised: boolean, state: State}} */
const start = JSON.parse(byId("bench-start").textContent);
const drafts = new Drafts(start.run);
const memory = tabMemory(`labcal.bench/${drafts.prefix}`);
const cells = all("input[data-key]", HTMLInputElement)
  .map((input) => new Cell(input, drafts, entered))
  .sort((a, b) => a.order - b.order);
const byKey = new Map(cells.map((cell) => [cell.key, cell]));
const outbox = new Outbox(drafts, {
  onChange: paint,
  onState: learn,
  revision: start.state.open ? start.state.revision : -1,
  token: maybe("[name=csrfmiddlewaretoken]", HTMLInputElement)?.value,
});
const cursor = new Cursor(cells, (cell) => {
  timer.follow(cell.grid);
  progress.show(cell);
});
const progress = new Progress(cells, cursor);
const timer = new Timer(memory, () => cursor.go(cursor.current));
const reason = new Reason(memory, () => {
  outbox.reason = reason.text;
  outbox.wake();
  cursor.go(cursor.current ?? cursor.firstEmpty() ?? cells[0]);
});
let state = start.state;
let straysShown = "";
let painting = false;

/** @param {State} news */
function learn(news) {
  state = news;
  for (const [key, stored] of Object.entries(news.cells)) byKey.get(key)?.store(stored, news === start.state);
  const rejected = new Set(news.live.rejected);
  for (const cell of cells) {
    cell.slip = news.live.slips[cell.key] ?? "";
    cell.rejected = rejected.has(cell.key);
    cell.input.readOnly = !(news.open && start.authorised);
  }
  if (start.authorised) reason.follow(news);
  outbox.reason = reason.text;
  showFigures(news.live);
  showFindings(news.live);
}

function trouble() {
  if (!state.open) return "closed";
  if (outbox.halt) return outbox.halt.why;
  if (drafts.atRisk) return "no-storage";
  if (!start.state.open) return "reopened";
  return state.setup === start.state.setup ? "" : "setup";
}

function paint() {
  const remarks = cells.map((cell) => [cell.label, cell.paint()]).filter(([, remark]) => remark);
  if (remarks.length) write(byId("spoken"), remarks[remarks.length - 1].join(": "));
  const unsaved = drafts.all();
  showSaving(unsaved, Boolean(outbox.halt));
  showTrouble(trouble(), outbox.halt?.message);
  showStrays(unsaved);
  progress.show(cursor.current);
}

/** @param {Draft[]} unsaved */
function showStrays(unsaved) {
  const stuck = !state.open || !start.authorised;
  const strays = unsaved.filter((draft) => stuck || !byKey.has(draft.key));
  const shown = strays.map((draft) => draft.id).join();
  if (shown === straysShown) return;
  straysShown = shown;
  const notice = byId("strays");
  notice.hidden = !strays.length;
  one("ul", HTMLElement, notice).replaceChildren(...strays.map((draft) => drafts.stray(draft, paint)));
}

/** Once for all the cells of a pasted block, so that they travel together. */
function entered() {
  if (painting) return;
  painting = true;
  queueMicrotask(() => {
    painting = false;
    paint();
    outbox.wake();
  });
}

/**
 * @param {[Cell, string][]} pairs
 * @param {string} [mark]
 */
function fill(pairs, mark) {
  const block = Date.now();
  for (const [cell, text] of pairs) {
    if (!text && !cell.input.value) continue;
    cell.type(text);
    cell.enter({ block, answer: cell.isNumber ? mark : undefined });
  }
}

for (const cell of cells) {
  const { input } = cell;
  input.addEventListener("input", () => {
    cell.type(input.value);
    cell.paint();
    showSaving(drafts.all(), Boolean(outbox.halt));
  });
  input.addEventListener("blur", () => cell.enter());
  input.addEventListener("paste", (event) => paste(event, cell, cells, fill));
  input.addEventListener("keydown", (event) => {
    if (event.key !== "*" || !cell.isNumber) return;
    event.preventDefault();
    timer.start();
  });
}

one("#saving button", HTMLElement).addEventListener("click", () => {
  const waiting = cells.find((cell) => cell.held);
  if (waiting) cursor.go(waiting);
  else maybe("#strays button", HTMLElement)?.focus();
});

onChangeInOtherTab(({ removed }) => {
  paint();
  if (removed) outbox.wake({ unattended: true });
});

addEventListener("pagehide", () => cursor.current?.enter());
addEventListener("beforeunload", (event) => {
  if (drafts.atRisk || outbox.halt?.why === "offline") event.preventDefault();
});

// Column heads stick under the bar. A table that is too wide scrolls in its own frame instead.
const fitting = new ResizeObserver(() => {
  document.body.style.setProperty("--bar", `${byId("bar").offsetHeight}px`);
  for (const frame of all(".grid .frame", HTMLElement)) {
    frame.classList.toggle("wide", one("table", HTMLElement, frame).offsetWidth > frame.offsetWidth + 1);
  }
});
for (const sized of document.querySelectorAll("#bar, #bench")) fitting.observe(sized);

drafts.resume();
learn(start.state);
paint();
if (state.open && start.authorised) cursor.go(cursor.firstEmpty());
outbox.wake();
