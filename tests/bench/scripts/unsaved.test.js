// A typed value stays on the computer until the server has acknowledged that very value.

import assert from "node:assert/strict";
import { test } from "node:test";

import { openTabs, server, storage } from "./browser.js";
import { Drafts, allDrafts } from "../../../static/runs/drafts.js";
import { Outbox } from "../../../static/runs/outbox.js";

const RUN = { stamp: "1-100", name: "R1", page: "/runs/1/bench/", endpoint: "/runs/1/cells/" };
const CONFLICT = { status: "conflict", message: "In the meantime.", choices: [] };

const state = (more = {}) => [200, { revision: 2, open: true, cells: {}, held: {}, csrf: "fresh", ...more }];
const sent = () => server.requests.flatMap(({ entries = [] }) => entries.map(({ text, seen }) => [text, seen]));
const kept = () => new Drafts(RUN).all().map((draft) => draft.text);

function bench(answer = () => state()) {
  for (const draft of allDrafts()) new Drafts(draft.run).remove(draft.key);
  storage.empty();
  Object.assign(server, { requests: [], answer });
  const drafts = new Drafts(RUN);
  const outbox = new Outbox(drafts, { onChange() {}, token: "first" });
  const type = (key, text, more = {}) =>
    drafts.put({ key, label: key, text, seen: 0, earlier: [], ready: true, ...more });
  return { drafts, outbox, type };
}

test("an entered value is sent and then forgotten; one still being typed is kept and not sent", async () => {
  const { outbox, type } = bench();
  type("a", "2.050");
  type("b", "4", { ready: false });
  await outbox.wake();
  assert.deepEqual(sent(), [["2.050", 0]]);
  assert.deepEqual(kept(), ["4"]);
});

for (const [trouble, answer, why] of [
  ["a dead server", () => Promise.reject(new TypeError("Failed to fetch")), "offline"],
  ["a server error", () => [500, null], "offline"],
  ["a proxy's page in place of an answer", () => [200, null], "offline"],
  ["an ended sign-in", () => [401, null], "signed-out"],
  ["another user's sign-in", () => [409, { halt: "other-user" }], "other-user"],
]) {
  test(`values outlast ${trouble}, and go in order, with a new token, once it is over`, async () => {
    const { outbox, type } = bench(answer);
    type("b", "1");
    type("a", "2");
    await outbox.wake();
    assert.equal(outbox.halt.why, why);
    assert.deepEqual(kept(), ["1", "2"]);
    Object.assign(server, { requests: [], answer: () => state() });
    await outbox.wake();
    assert.deepEqual(sent(), [["1", 0], ["2", 0]]);
    assert.equal(server.requests.at(-1).headers["X-CSRFToken"], "fresh");
    assert.deepEqual([kept(), outbox.halt], [[], null]);
  });
}

test("the answer to an earlier value does not acknowledge the one typed since", async () => {
  const { outbox, type } = bench(() => {
    type("a", "51", { ready: false });
    return state({ cells: { a: ["50", 1, true] } });
  });
  type("a", "50");
  await outbox.wake();
  assert.deepEqual(kept(), ["51"]);
});

test("a colleague's value holds ours back until the user decides", async () => {
  const { drafts, outbox, type } = bench(() => state({ held: { a: CONFLICT }, cells: { a: ["49", 1, false] } }));
  type("a", "50", { earlier: ["49"] });
  await outbox.wake();
  await outbox.wake();
  assert.deepEqual(sent(), [["50", 0]]);
  assert.deepEqual(drafts.get("a").held, { ...CONFLICT, text: "49", version: 1 });
});

test("the user's own value, whose acknowledgement was lost, is no conflict", async () => {
  const { outbox, type } = bench(({ entries: [{ seen }] }) =>
    seen ? state() : state({ held: { a: CONFLICT }, cells: { a: ["49", 1, true] } }),
  );
  type("a", "50", { earlier: ["49"] });
  await outbox.wake();
  assert.deepEqual(sent(), [["50", 0], ["50", 1]]);
  assert.deepEqual(kept(), []);
});

test("a run that was submitted meanwhile lets go only of the values that it holds", async () => {
  const { outbox, type } = bench(({ entries }) =>
    entries ? [409, { halt: "closed" }] : state({ open: false, cells: { a: ["50", 1, true], b: ["9", 1, true] } }),
  );
  type("a", "50");
  type("b", "51");
  await outbox.wake();
  await outbox.wake();
  assert.deepEqual(kept(), ["51"]);
});

test("after a reload, what was half typed or held back is offered again", async () => {
  const { outbox, type } = bench();
  type("a", "5", { ready: false });
  type("b", "6", { held: CONFLICT });
  new Drafts(RUN).resume();
  await outbox.wake();
  assert.deepEqual(sent(), [["5", 0], ["6", 0]]);
});

test("half a value is sent for a tab that has crashed, and left to one that is still open", async () => {
  const { drafts, outbox } = bench();
  const half = { seen: 0, ready: false, run: RUN, user: 7, at: 1 };
  drafts.amend({ ...half, key: "a", text: "10", tab: "open", id: "a" });
  drafts.amend({ ...half, key: "b", text: "25", tab: "crashed", id: "b" });
  openTabs.push("open");
  await drafts.resume();
  await outbox.wake();
  assert.deepEqual(sent(), [["25", 0]]);
  assert.deepEqual(kept(), ["10"]);
});

test("another user's values, another run's and damaged items are neither sent nor touched", async () => {
  const { outbox } = bench();
  const theirs = { key: "a", text: "8", ready: true, run: RUN, user: 8, at: 1 };
  storage.setItem("labcal.unsaved/1-100/8/a", JSON.stringify(theirs));
  storage.setItem("labcal.unsaved/1-100/7/torn", '{"key": "to');
  new Drafts({ ...RUN, stamp: "1-1000" }).put({ key: "a", text: "9", ready: true });
  await outbox.wake();
  assert.deepEqual(sent(), []);
  assert.deepEqual(allDrafts().map((draft) => draft.text), ["8", "9"]);
});

test("a browser that refuses to store says so, and still sends", async () => {
  const { drafts, outbox, type } = bench();
  storage.fill();
  type("a", "50");
  assert.equal(drafts.atRisk, true);
  await outbox.wake();
  assert.deepEqual([sent(), drafts.atRisk], [[["50", 0]], false]);
});

test("a long paste goes in batches, and none of it is lost", async () => {
  const { outbox, type } = bench();
  const texts = Array.from({ length: 450 }, (_none, index) => String(index));
  for (const text of texts) type(`cell.${text}`, text);
  await outbox.wake();
  assert.deepEqual(server.requests.map(({ entries }) => entries.length), [200, 200, 50]);
  assert.deepEqual(sent().map(([text]) => text), texts);
});
