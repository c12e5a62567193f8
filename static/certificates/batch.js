// Opens a unit in place, and shows each document as it is signed. The page works without it.

import { all, byId, maybe, one, present } from "../ui/dom.js";

/** @typedef {{run?: number, number?: string, url?: string, refusal?: string, done?: string, choice?: string}} Line */

const opening = maybe("#opening", HTMLFormElement);
const signing = maybe("#signing", HTMLFormElement);
const boxes = () => all("[name=run]", HTMLInputElement);

const post = (/** @type {FormData} */ body) =>
  fetch(location.pathname, { method: "POST", body, headers: { "X-Requested-With": "fetch" } });

function notice(/** @type {string} */ text, /** @type {string} */ tone) {
  return Object.assign(document.createElement("p"), { className: `notice ${tone}`, textContent: text });
}

function count() {
  if (!signing) return;
  const unopened = boxes().filter((box) => box.disabled).length;
  byId("ticked").textContent = String(byId("ticked").dataset.text)
    .replace("{ticked}", String(boxes().filter((box) => box.checked).length))
    .replace("{all}", String(boxes().length));
  byId("unopened").textContent = unopened ? String(byId("unopened").dataset.text).replace("{count}", `${unopened}`) : "";
}

// One unit is open at a time, which keeps the page short and the ids of its parts unique.
function closeAll() {
  for (const row of all("tr.opened", HTMLElement)) {
    row.hidden = true;
    row.querySelector("div")?.replaceChildren();
  }
  for (const button of document.getElementsByName("open")) button.ariaExpanded = "false";
}

opening?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const button = present(event.submitter);
  if (button.ariaExpanded === "true") return closeAll();
  const unit = present(button.closest("tbody"));
  const details = one("tr.opened", HTMLElement, unit);
  const place = one("div", HTMLElement, details);
  const response = await post(new FormData(opening, button)).catch(() => null);
  const text = response ? await response.text() : "";
  closeAll();
  if (response?.ok) {
    place.innerHTML = text;
    button.classList.remove("primary");
    unit.querySelector("[name=run]")?.removeAttribute("disabled");
  } else place.append(notice(refusalIn(text), "error"));
  details.hidden = false;
  button.ariaExpanded = "true";
  unit.scrollIntoView({ block: "start" });
  count();
});

function refusalIn(/** @type {string} */ text) {
  try {
    return String(JSON.parse(text).error);
  } catch {
    return signing?.dataset.lost ?? "";
  }
}

/** @returns {AsyncGenerator<Line>} */
async function* linesOf(/** @type {Response} */ response) {
  const reader = present(response.body).pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = (rest + piece.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) yield JSON.parse(line);
  }
}

function show(/** @type {Line} */ line) {
  const unit = byId(`run-${line.run}`);
  if (line.refusal) {
    byId("report").append(notice(line.refusal, "warning"));
    unit.classList.add("doubted");
    return;
  }
  unit.querySelector("[name=run]")?.remove();
  const link = Object.assign(document.createElement("a"), { href: line.url, textContent: line.number });
  link.className = "key nowrap";
  unit.querySelector("[data-result]")?.replaceChildren(link);
}

/** The last line, if it came. */
async function follow(/** @type {Response} */ response, /** @type {HTMLProgressElement} */ progress) {
  const tally = notice(`0 / ${progress.max}`, "");
  byId("report").append(tally);
  for await (const line of linesOf(response)) {
    if (line.done) {
      tally.replaceWith(notice(line.done, ""));
      return line;
    }
    show(line);
    progress.value += 1;
    tally.textContent = `${progress.value} / ${progress.max}`;
  }
  return null;
}

function askAgain(/** @type {string} */ why) {
  byId("report").append(notice(why, "error"));
  one("progress", HTMLProgressElement).hidden = true;
  byId("signature").hidden = false;
  byId("id_password").focus();
  count();
}

signing?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = new FormData(signing);
  const progress = one("progress", HTMLProgressElement);
  Object.assign(progress, { max: body.getAll("run").length || 1, value: 0, hidden: false });
  for (const secret of all("#id_password, #id_code", HTMLInputElement, signing)) secret.value = "";
  byId("report").replaceChildren();
  byId("signature").hidden = true;
  const response = await post(body).catch(() => null);
  if (response && !response.ok) return askAgain(refusalIn(await response.text()));
  const last = response && (await follow(response, progress).catch(() => null));
  if (last?.choice) {
    byId("stamp-choice").hidden = false;
    return askAgain(last.choice);
  }
  if (!last) byId("report").append(notice(String(signing.dataset.lost), "error"));
  byId("the-rest").hidden = !boxes().length;
  for (const box of boxes()) box.disabled = true;
  byId("afterwards").hidden = false;
  byId("afterwards").querySelector("a")?.focus();
});

if (signing) {
  byId("tick-all").hidden = false;
  byId("tick-all").addEventListener("click", () => {
    for (const box of boxes()) box.checked = !box.disabled;
    count();
    byId("id_password").focus();
  });
  document.addEventListener("change", count);
  count();
}
