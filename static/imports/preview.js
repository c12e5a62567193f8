// Draws the preview again after each choice, keeping the user's place. The server checks at the import that
// what it writes is what was shown, so a preview that lags behind can do no harm.

import { all, hit, one, present } from "../ui/dom.js";

const form = one("#preview", HTMLFormElement);
let latest = 0;

/**
 * @param {Element | null} element
 * @returns {element is HTMLInputElement}
 */
function isTextBox(element) {
  return Boolean(element?.matches("input:not([type])"));
}

async function refresh() {
  const turn = ++latest;
  form.setAttribute("aria-busy", "true");
  const body = new URLSearchParams([...new FormData(form)].map(([name, value]) => [name, String(value)]));
  const fresh = await fetch(form.action, { method: "POST", body })
    .then((response) => response.text())
    .then((html) => new DOMParser().parseFromString(html, "text/html").getElementById("preview"))
    .catch(() => null);
  if (turn !== latest) return;
  // Signed out or offline: let the browser show why.
  if (!fresh) return form.submit();
  const focused = document.activeElement;
  const typed = isTextBox(focused) && focused.value !== focused.defaultValue ? focused.value : null;
  const open = [...form.querySelectorAll("details[open]")].map((details) => details.id);
  form.replaceChildren(...fresh.childNodes);
  form.removeAttribute("aria-busy");
  for (const id of open) document.getElementById(id)?.setAttribute("open", "");
  const again = focused?.id && document.getElementById(focused.id);
  if (!again) return;
  again.focus({ preventScroll: true });
  if (!isTextBox(again)) return;
  if (typed !== null && again.value !== typed) {
    again.value = typed;
    again.addEventListener("blur", refresh, { once: true });
  } else again.select();
}

form.addEventListener("change", (event) => {
  const ranges = hit(event, "[data-ranges]");
  if (ranges instanceof HTMLSelectElement) {
    const ends = ranges.value.split(" ");
    const inputs = all("input", HTMLInputElement, present(ranges.closest("tr")));
    inputs.forEach((input, index) => (input.value = ends[index] ?? ""));
  }
  if (!hit(event, "[data-quiet]")) refresh();
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.hidden) {
    event.preventDefault();
    refresh();
  }
});
