// On every page: sends what the user left unsaved in any worksheet, says what remains, and keeps a
// run from being submitted meanwhile. Another user's values are neither sent nor touched.

import { byId, maybe, one, present } from "../ui/dom.js";
import { Drafts, allDrafts, me, onChangeInOtherTab } from "./drafts.js";
import { Outbox } from "./outbox.js";
import { element, say } from "./texts.js";

/** @import { Draft, Run, Start } from "./types.js" */

const submission = maybe("#submission", HTMLFormElement);
/** @type {Map<string, Outbox>} */
const outboxes = new Map();
const answered = new Set();
let shown = "";

/** @type {Start | null} */
const sheet = JSON.parse(document.getElementById("bench-start")?.textContent ?? "null");

/**
 * The open worksheet, or rack, looks after its own.
 * @param {Draft} draft
 */
const atBench = (draft) => draft.user === me && sheet?.units.some(({ run }) => run.stamp === draft.run.stamp);

function batches() {
  /** @type {Map<string, Draft[]>} */
  const groups = new Map();
  for (const draft of allDrafts().filter((one) => !atBench(one))) {
    const name = `${draft.run.stamp}/${draft.user}`;
    groups.set(name, [...(groups.get(name) ?? []), draft]);
  }
  return [...groups.values()];
}

/** @param {Run} run */
function send(run) {
  const drafts = new Drafts(run);
  const onChange = () => {
    answered.add(run.stamp);
    show();
  };
  const outbox = new Outbox(drafts, { onChange });
  outboxes.set(run.stamp, outbox);
  outbox.wake();
}

/** @param {Draft[]} drafts */
function notice(drafts) {
  const [{ run, user, name }] = drafts;
  const holes = { run: run.name, name, count: drafts.length };
  if (user !== me) return element("p", { className: "notice" }, say("theirs", holes));
  const outbox = present(outboxes.get(run.stamp));
  const onward =
    outbox.halt?.why === "gone"
      ? element("ul", {}, ...drafts.map((draft) => outbox.drafts.stray(draft, show)))
      : element("a", { href: run.page }, say("open-worksheet"));
  return element("div", { className: "notice warning" }, say("yours", holes), " ", onward);
}

function show() {
  const groups = batches();
  for (const [{ run, user }] of groups) if (user === me && !outboxes.has(run.stamp)) send(run);
  gate?.update(groups.flat());
  const worthTelling = groups.filter(([{ run, user }]) => user !== me || answered.has(run.stamp));
  const summary = JSON.stringify(worthTelling.map((drafts) => [drafts[0].run.stamp, drafts[0].user, drafts.length]));
  if (summary === shown) return;
  shown = summary;
  byId("unsaved").replaceChildren(...worthTelling.map(notice));
}

class Gate {
  #submit;
  #blockedByServer;
  #waits = element("p", { className: "notice warning", role: "status", hidden: true }, say("submission-waits"));
  #without = element("input", { type: "checkbox", onchange: show });
  #label = element("label", {}, this.#without, say("submit-without"));
  #override = element("div", { className: "field checkbox", hidden: true }, this.#label);
  #stale = false;
  #written = false;
  #leaving = false;

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.form = form;
    this.#submit = one("[name=submit]", HTMLButtonElement, form);
    this.#blockedByServer = this.#submit.disabled;
    present(this.#submit.parentElement).before(this.#waits, this.#override);
    form.addEventListener("input", ({ target }) => (this.#written ||= target !== this.#without));
    document.addEventListener("visibilitychange", show);
  }

  /** @param {Draft[]} drafts */
  update(drafts) {
    const own = drafts.filter((draft) => this.form.dataset.cells?.split(/\s+/).includes(draft.run.endpoint));
    const mine = own.some((draft) => draft.user === me);
    const theirs = own.some((draft) => draft.user !== me);
    this.#stale ||= mine;
    this.#waits.hidden = !mine;
    this.#override.hidden = !theirs;
    this.#submit.disabled = this.#blockedByServer || this.#stale || (theirs && !this.#without.checked);
    if (!this.#stale || mine || document.hidden || this.#leaving) return;
    // The results on this page are from before those values. Justifications being written are saved.
    this.#leaving = true;
    if (this.#written) this.form.requestSubmit();
    else location.replace(location.pathname);
  }
}

const gate = submission?.dataset.cells ? new Gate(submission) : null;
for (const [draft] of batches()) if (draft.user === me) new Drafts(draft.run).resume();
onChangeInOtherTab(show);
show();
