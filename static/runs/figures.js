// Shows what the server calculated, and how far each grid has come.

import { all, one, present } from "../ui/dom.js";
import { element, snippet, write } from "./texts.js";

/** @import { Finding, Live } from "./types.js" */
/** @import { Cell } from "./cell.js" */
/** @import { Cursor } from "./moving.js" */

/** @param {Live} live */
export function showFigures(live) {
  for (const row of all("[data-figure]", HTMLElement)) {
    const name = present(row.dataset.figure);
    const isResult = row.classList.contains("result");
    const cells = all("[data-column]", HTMLElement, row);
    const columns = isResult ? live.results : live.statistics;
    const figures = cells.map((cell) => columns[present(cell.dataset.column)]?.[name]);
    cells.forEach((cell, index) => {
      const figure = String(figures[index] ?? "–");
      if (cell.dataset.shown === figure) return;
      cell.dataset.shown = figure;
      cell.replaceChildren((name === "verdict" && snippet(figure)) || figure);
    });
    row.hidden = isResult && figures.every((figure) => figure === undefined);
  }
}

/**
 * @param {Pick<Live, "refusals" | "findings">} live
 * @param {HTMLElement} list
 * @param {HTMLElement[]} otherwise What the list shows while there are none.
 */
export function showFindings({ refusals, findings }, list, ...otherwise) {
  const summary = JSON.stringify([refusals, findings]);
  if (summary === list.dataset.shown) return;
  list.dataset.shown = summary;
  // What calls for action comes first, and notes last.
  /** @param {Finding} finding */
  const urgency = ({ advice, note }) => (advice ? 0 : 1 + Number(note));
  const items = [
    ...refusals.map((message) => element("li", {}, snippet("refusal"), " ", message)),
    ...findings.toSorted((a, b) => urgency(a) - urgency(b)).map(({ subject, message, note, advice, kind }) => {
      const about = subject && element("strong", {}, `${subject}. `);
      const remedy = advice && element("span", { className: "advice" }, advice, " ", snippet("to-setup"));
      return element("li", {}, snippet(note ? "note" : kind), " ", about, message, remedy);
    }),
  ];
  list.replaceChildren(...(items.length ? items : otherwise));
}

export class Progress {
  /**
   * @param {Cell[]} cells
   * @param {Cursor} cursor
   */
  constructor(cells, cursor) {
    this.grids = all(".progress a", HTMLAnchorElement).map((link) => {
      const grid = one(link.hash, HTMLElement);
      const own = cells.filter((cell) => cell.grid === grid);
      link.addEventListener("click", (event) => {
        event.preventDefault();
        grid.scrollIntoView();
        cursor.go(cursor.firstEmpty(own) ?? own[0]);
      });
      return { link, grid, own };
    });
  }

  /** @param {Cell | null} current */
  show(current) {
    for (const { link, grid, own } of this.grids) {
      const wanted = own.filter((cell) => !cell.optional);
      const filled = wanted.filter((cell) => cell.input.value && !cell.held).length;
      const bar = one("progress", HTMLProgressElement, link);
      if (bar.position !== filled / wanted.length) Object.assign(bar, { max: wanted.length || 1, value: filled });
      write(one("small", HTMLElement, link), wanted.length ? `${filled}/${wanted.length}` : "");
      link.classList.toggle("done", filled > 0 && filled === wanted.length);
      link.ariaCurrent = grid === current?.grid ? "step" : null;
    }
  }
}
