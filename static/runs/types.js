// The shapes that the worksheet's scripts exchange with the server (instruments/runs/views/cells.py) and store.

/**
 * @typedef {object} Run
 * @property {string} stamp Tells it from a run of the same number in another lab.
 * @property {string} name
 * @property {string} page Where its values are typed.
 * @property {string} endpoint Where they are saved.
 */

/** @typedef {[text: string, version: number, mine: boolean]} Stored */

/**
 * @typedef {object} Held Why the server did not take a value, with what the cell holds there.
 * @property {"conflict" | "refused" | "question"} status
 * @property {string} message
 * @property {[answer: string, label: string][]} choices
 * @property {string} text
 * @property {number} version
 */

/**
 * @typedef {object} Typed
 * @property {string} key
 * @property {string} label
 * @property {string} text
 * @property {number} seen The version of the cell that its author saw.
 * @property {boolean} ready Whether it has been entered.
 * @property {string[]} earlier The texts that it followed, which may have reached the server.
 * @property {Draft | null} [before] What Escape goes back to.
 * @property {Held | null} [held]
 * @property {string} [answer] A decimal mark or a date order.
 * @property {number} [block] The same for all values of one paste.
 */

/**
 * `id` changes with the text.
 * @typedef {Typed & {id: string, tab: string, at: number, run: Run, user: number, name: string}} Draft
 */

/** @typedef {{subject: string, message: string, note: boolean, advice: string, kind: string}} Finding */

/**
 * @typedef {object} Live
 * @property {Record<string, Record<string, string | number>>} statistics
 * @property {Record<string, Record<string, string>>} results
 * @property {string[]} rejected
 * @property {Record<string, string>} slips
 * @property {string[]} refusals
 * @property {Finding[]} findings
 * @property {{as_found: string, as_left: string, tone: string} | null} outcome Of the values so far.
 */

/**
 * @typedef {object} State
 * @property {number} revision
 * @property {number} setup A checksum.
 * @property {boolean} open
 * @property {string | null} submitted
 * @property {Record<string, Stored>} cells
 * @property {Live} live
 */

/** @typedef {{id: number, run: Run, state: State}} UnitStart */

/** @typedef {{authorised: boolean, units: UnitStart[], revisions?: string}} Start A rack has `revisions` to watch. */

export {};
