// The stabilisation timer. It counts from the clock, so a background tab or a reload cannot slow it.

import { byId, hit, maybe, one } from "../ui/dom.js";
import { say, write } from "./texts.js";

/** @import { Memory } from "./bar.js" */

const SECOND_READING_S = 30;

export class Timer {
  #panel = byId("timer");
  #title = document.title;
  #seconds = 0;
  /** @type {number | null} When t is reached, while it runs. */
  #due = null;
  /** @type {AudioContext | undefined} */
  #audio;
  /** @type {OscillatorNode[]} */
  #tones = [];
  /** @type {number[]} */
  #alarms = [];

  /**
   * @param {Memory} memory
   * @param {() => void} refocus
   */
  constructor(memory, refocus) {
    this.memory = memory;
    const first = maybe("[data-timer]", HTMLElement);
    if (!first) return;
    this.#panel.hidden = false;
    this.follow(first);
    this.#panel.addEventListener("click", (event) => {
      const action = hit(event, "[data-do]")?.dataset.do;
      if (!action) return;
      if (action === "start") this.start();
      else this.#run(null);
      refocus();
    });
    document.addEventListener("visibilitychange", () => this.#show());
    this.#run(Number(memory.get("timer")) || null);
  }

  /**
   * The next start takes this grid's t, if it has one.
   * @param {HTMLElement} grid
   */
  follow(grid) {
    this.#seconds = Number(grid.dataset.timer ?? this.#seconds);
    this.#show();
  }

  start() {
    if (this.#seconds) this.#run(Date.now() + this.#seconds * 1000);
  }

  /** @param {number | null} due */
  #run(due) {
    this.#due = due;
    this.memory.set("timer", String(due ?? ""));
    for (const alarm of this.#alarms.splice(0)) clearTimeout(alarm);
    for (const tone of this.#tones.splice(0)) tone.disconnect();
    if (due) this.#alarms.push(setInterval(() => this.#show(), 250));
    (due ? [0, SECOND_READING_S] : []).forEach((after, index) => {
      const wait = (Number(due) - Date.now()) / 1000 + after;
      if (wait < 0) return;
      // A hidden tab's repeating timers fire once a minute; single ones and the audio clock keep time.
      this.#alarms.push(setTimeout(() => this.#show(), wait * 1000 + 5));
      this.#beep(wait, index + 1);
    });
    this.#show();
  }

  /**
   * @param {number} wait In seconds.
   * @param {number} times
   */
  #beep(wait, times) {
    this.#audio ??= new AudioContext();
    // After a reload the audio clock stands still until a key is pressed, and would sound late.
    if (navigator.userActivation?.hasBeenActive === false) {
      addEventListener("keyup", () => this.#run(this.#due), { once: true });
      return;
    }
    this.#audio.resume();
    for (let count = 0; count < times; count++) {
      const tone = new OscillatorNode(this.#audio, { frequency: 880 });
      const at = this.#audio.currentTime + wait + count * 0.4;
      tone.connect(new GainNode(this.#audio, { gain: 0.3 })).connect(this.#audio.destination);
      tone.start(at);
      tone.stop(at + 0.25);
      this.#tones.push(tone);
    }
  }

  #show() {
    const toT = this.#due ? Math.ceil((this.#due - Date.now()) / 1000) : this.#seconds;
    let phase = toT > 0 ? "settling" : "t";
    if (toT <= -SECOND_READING_S) phase = "t30";
    const left = Math.max(toT > 0 ? toT : toT + SECOND_READING_S, 0);
    const clock = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    const words = this.#due ? say(`timer-${phase}`) : "";
    this.#panel.dataset.phase = this.#due ? phase : "";
    write(one(".phase", HTMLElement, this.#panel), words);
    write(one(".clock", HTMLElement, this.#panel), clock);
    one("[data-do=stop]", HTMLElement, this.#panel).hidden = !this.#due;
    // Not the seconds, which a hidden tab would leave stale.
    document.title = words ? `${words} · ${this.#title}` : this.#title;
  }
}
