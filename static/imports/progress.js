// While the page waits for a long dry run or import, shows how far the server has come.

import { maybe, one } from "../ui/dom.js";

const EVERY_MS = 700;
let isSent = false;

async function look() {
  // The preview is drawn afresh after each choice, and this element with it.
  const box = maybe("[data-progress]", HTMLElement);
  if (box && (isSent || box.closest("[aria-busy]"))) {
    /** @type {{done?: number, total?: number, text?: string}} */
    const state = await fetch(box.dataset.progress ?? "")
      .then((response) => response.json())
      .catch(() => ({}));
    if (state.total) {
      Object.assign(one("progress", HTMLProgressElement, box), { max: state.total, value: state.done });
      one("span", HTMLElement, box).textContent = state.text ?? "";
      box.hidden = false;
    }
  }
  setTimeout(look, EVERY_MS);
}

addEventListener("submit", (event) => (isSent ||= !event.defaultPrevented));
addEventListener("pageshow", () => (isSent = false));
setTimeout(look, EVERY_MS);
