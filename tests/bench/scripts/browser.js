// As much of a browser as the drafts and the outbox touch, with a server that the test answers for.

class Storage {
  #full = false;
  fill() {
    this.#full = true;
  }
  empty() {
    this.#full = false;
    for (const name of Object.keys(this)) delete this[name];
  }
  getItem(name) {
    return this[name] ?? null;
  }
  setItem(name, value) {
    if (this.#full) throw new Error("QuotaExceededError");
    this[name] = value;
  }
  removeItem(name) {
    delete this[name];
  }
}

export const storage = new Storage();
export const server = { requests: [], answer: null };

Object.defineProperty(globalThis, "localStorage", { value: storage, configurable: true });
export const openTabs = [];
const locks = { request: async () => {}, query: async () => ({ held: openTabs.map((tab) => ({ name: `labcal.tab/${tab}` })) }) };
Object.defineProperty(globalThis, "navigator", { value: { locks }, configurable: true });
Object.assign(globalThis, {
  document: { hidden: false, getElementById: () => ({ dataset: { user: "7", name: "Tess" } }), addEventListener() {} },
  addEventListener() {},
  // The outbox's own alarm never rings: each test wakes it.
  setTimeout: () => 0,
  async fetch(address, { body, headers }) {
    const request = { address, headers, ...(body && JSON.parse(body)) };
    server.requests.push(request);
    const [status, content] = await server.answer(request);
    return { status, ok: status === 200, json: async () => content };
  },
});
