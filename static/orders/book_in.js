// Shows what each serial number is while the box is being scanned. The page works without it.

import { all, byId, maybe, one } from "../ui/dom.js";

const PAUSE_MS = 300;
const form = one("#booking", HTMLFormElement);
const checked = byId("checked");
// Screen readers miss changes to a live region that is itself replaced, so this one stays.
const said = Object.assign(document.createElement("p"), { className: "unseen", role: "status" });
checked.before(said);
let timer = 0;
let asked = 0;

async function check() {
  const turn = ++asked;
  const body = new FormData(form);
  body.set("check", "part");
  const response = await fetch(location.href, { method: "POST", body, headers: { "X-Requested-With": "fetch" } });
  const markup = await response.text();
  if (turn !== asked || !response.ok) return;
  // What was typed in the table while the answer was on its way must not be lost.
  const typed = new FormData(form);
  const active = maybe("input:focus", HTMLInputElement, checked);
  checked.innerHTML = markup;
  for (const input of all("input", HTMLInputElement, checked)) {
    const value = typed.get(input.name);
    if (input.type === "radio") input.checked = input.value === value;
    else if (value !== null) input.value = String(value);
    if (input.name === active?.name && input.value === active.value) {
      input.focus();
      if (input.type === "text") input.setSelectionRange(active.selectionStart, active.selectionEnd);
    }
  }
  said.textContent = checked.querySelector("[data-tally]")?.textContent ?? "";
}

form.addEventListener("input", ({ target }) => {
  const name = target instanceof Element ? target.getAttribute("name") : "";
  if (!/^(customer|tags_follow|list\..*|unit\..*\.answer)$/.test(name ?? "")) return;
  clearTimeout(timer);
  // Booking in checks the list again, so a failed look loses nothing.
  timer = window.setTimeout(() => check().catch(() => {}), PAUSE_MS);
});

// A scanner ends each code with Enter, which goes on: down a column of the table, or to the next field.
form.addEventListener("keydown", (event) => {
  const field = event.target;
  if (event.key !== "Enter" || !(field instanceof HTMLInputElement)) return;
  event.preventDefault();
  const column = checked.contains(field) ? `[name$=".${field.name.split(".").at(-1)}"]` : "";
  const fields = all(column || "input:not([type=hidden]), select, textarea", HTMLElement, form);
  fields[fields.indexOf(field) + 1]?.focus();
});

if (form.querySelectorAll(".scan-list").length > 1 && !form.querySelector(".notice.error")) {
  maybe(".scan-list:last-child select", HTMLElement, form)?.focus();
}
