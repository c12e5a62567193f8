// Pasting a block from a spreadsheet. Where it could go two ways, or does not fit, the user decides.

import { all, byId, one, present } from "../ui/dom.js";
import { element, say } from "./texts.js";

/** @import { Cell } from "./cell.js" */
/** @typedef {{name: string, placed: [Cell, string][], cut: number, replaces: number}} Way */

const FIELD = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))([\t\n]|$)/y;

/**
 * Rows of texts. Spreadsheets quote a cell that holds a line break, and end the block with one.
 * @param {string} clipboard
 */
function readBlock(clipboard) {
  const text = clipboard.replace(/\r\n?/g, "\n");
  /** @type {string[][]} */
  const rows = [[]];
  FIELD.lastIndex = 0;
  for (let end = "\t"; end; ) {
    const [, quoted, plain, after] = present(FIELD.exec(text));
    rows[rows.length - 1].push((quoted?.replaceAll('""', '"') ?? plain).replaceAll("\n", " ").trim());
    if ((end = after) === "\n") rows.push([]);
  }
  while (rows.length && !rows.at(-1)?.some(Boolean)) rows.pop();
  return rows;
}

/**
 * A block that has a sure decimal comma, and no point, means one by "1,234" too.
 * @param {string[]} texts
 */
function decimalMark(texts) {
  const sure = texts.some((text) => /^[-+−]?(0,\d+|\d+,(\d{1,2}|\d{4,}))$/.test(text));
  return sure && !texts.some((text) => /^[-+−]?[\d,]*\.\d+$/.test(text)) ? "," : undefined;
}

/**
 * @param {string} name
 * @param {[Cell | undefined, string][]} pairs
 * @param {Cell} start
 * @returns {Way}
 */
function way(name, pairs, start) {
  const placed = /** @type {[Cell, string][]} */ (pairs.filter(([cell]) => cell));
  const replaced = placed.filter(([cell, text]) => cell !== start && cell.input.value && cell.input.value !== text);
  const cut = pairs.filter(([cell, text]) => !cell && text).length;
  return { name, placed, cut, replaces: replaced.length };
}

/**
 * The different ways in which the block can lie on the worksheet, the likeliest first.
 * @param {string[][]} block
 * @param {Cell} start
 * @param {Cell[]} cells
 * @param {number} width
 */
function waysToPaste(block, start, cells, width) {
  const own = cells.filter((cell) => cell.grid === start.grid);
  /** @type {(row: HTMLElement, column: number) => Cell | undefined} */
  const at = (row, column) => own.find((cell) => cell.row === row && cell.column === column);
  const columns = [...start.row.cells].map((cell) => cell.cellIndex).slice(start.column);
  /** @param {HTMLElement} row */
  const inReach = (row) => columns.slice(0, width).some((column) => at(row, column));
  const rows = all("tr", HTMLTableRowElement, present(start.row.parentElement))
    .slice(start.row.sectionRowIndex)
    .filter((row) => inReach(row) && !row.hidden);
  /** @param {HTMLElement} row */
  const isMinor = (row) => row.classList.contains("minor");
  /** @type {(name: string, down: HTMLElement[], across?: number[]) => Way} */
  const onto = (name, down, across = columns) =>
    way(name, block.flatMap((texts, y) => texts.map((text, x) => [at(down[y], across[x]), text])), start);

  const every = onto("paste-every", rows);
  const ways = [every];
  // Zero gas may lie between the readings, as rows or as columns. A block that fills all that is left
  // of the table includes it; a smaller one may or may not.
  if (block.length > 1 && block.length !== rows.filter((row) => !at(row, start.column)?.optional).length) {
    if (rows.some(isMinor)) ways.unshift(onto("paste-readings", rows.filter((row) => !isMinor(row))));
    if (isMinor(start.row)) ways.push(onto("paste-between", rows.filter(isMinor)));
  }
  const series = columns.filter((column) => own.some((cell) => cell.column === column && cell.counted));
  if (width !== columns.length && series.length < columns.length && series.length >= width) {
    ways.unshift(onto("paste-series", rows, series));
  }
  if (every.cut && (width === 1 || block.length === 1)) {
    const ahead = cells.slice(start.order).filter((cell) => cell === start || !cell.optional);
    // As with Enter, chained grids follow one another without what lies between them.
    const chain = ahead.find((cell) => cell.chained)?.order ?? Infinity;
    const route = ahead.filter((cell) => cell.chained || cell.order < chain);
    ways.push(way("paste-order", block.flat().map((text, index) => [route[index], text]), start));
  }
  /** @param {Way} way */
  const keys = ({ placed }) => placed.map(([cell]) => cell.key).join();
  const distinct = ways.filter(
    (way, index) => way.placed.length && index === ways.findIndex((other) => keys(other) === keys(way)),
  );
  return distinct.sort((a, b) => Math.sign(a.cut) - Math.sign(b.cut));
}

/**
 * @param {Way[]} ways
 * @param {{rows: number, columns: number}} size
 * @param {(way: Way) => void} onChosen
 */
function ask(ways, size, onChosen) {
  const dialog = one("#paste", HTMLDialogElement);
  const buttons = ways.map((way) => {
    const [[first], [last]] = [way.placed[0], way.placed[way.placed.length - 1]];
    const costs = [];
    if (way.cut) costs.push(say("paste-cut", { count: way.cut }));
    if (way.replaces) costs.push(say("paste-replaces", { count: way.replaces }));
    const onclick = () => {
      dialog.close();
      onChosen(way);
    };
    const span = element("small", {}, say("paste-span", { first: first.label, last: last.label }));
    const notes = costs.map((cost) => element("small", { className: "cost" }, cost));
    return element("button", { type: "button", onclick }, say(way.name), span, ...notes);
  });
  byId("paste-question").textContent = say("paste-size", size);
  one(".ways", HTMLElement, dialog).replaceChildren(...buttons);
  dialog.showModal();
  // A habitual Enter must not cut a block.
  if (ways[0].cut) one("form button", HTMLElement, dialog).focus();
}

/**
 * `fill` gets pairs of cell and text, and the block's decimal mark if it shows one.
 * @param {ClipboardEvent} event
 * @param {Cell} start
 * @param {Cell[]} cells
 * @param {(pairs: [Cell, string][], mark?: string) => void} fill
 */
export function paste(event, start, cells, fill) {
  const block = readBlock(event.clipboardData?.getData("text/plain") ?? "");
  if (start.input.readOnly || block.flat().length < 2) return;
  event.preventDefault();
  const width = block.reduce((widest, row) => Math.max(widest, row.length), 0);
  const ways = waysToPaste(block, start, cells, width);
  /** @param {Way} way */
  const apply = ({ placed }) => fill(placed, decimalMark(block.flat()));
  const [first] = ways;
  if (ways.length === 1 && !first.cut && !first.replaces) apply(first);
  else ask(ways, { rows: block.length, columns: width }, apply);
}
