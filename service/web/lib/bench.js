// The state of one view: the request being edited, its undo history, and the answer last given.
// workbench.js puts it on the screen.

import { Place, same, without } from "./place.js";

const MOST_UNDO_STEPS = 200;
const MOST_UNDO_CHARACTERS = 50_000_000;
/** These say whose work it is, and change no figure. */
const NOT_INPUTS = ["name", "study", "based_on", "author", "note"];

export class Bench {
  /** `{job, request}` of the result on the screen. */
  answer = null;
  /** What a view wants kept with the draft, but not sent. */
  memory = {};
  /** Whether the draft was changed since it was loaded. */
  edited = false;
  #past = [];
  #future = [];
  #lastKey = null;
  #listeners = [];

  /** `prepare(request, kind)` gives what is sent for a draft, and must leave the draft as it is. */
  constructor({ kind, request }, prepare = (draft) => draft) {
    Object.assign(this, { kind, request: structuredClone(request), prepare });
    this.draft = new Place(this);
  }

  /** `listener(key)` runs after each change of the draft or the answer. See `change` for `key`. */
  listen(listener) {
    this.#listeners.push(listener);
  }

  tell(key = null) {
    for (const listener of this.#listeners) listener(key);
  }

  /** Every edit goes through here. Those in a row with one `key` are undone together. */
  change(mutate, key = null) {
    if (key === null || key !== this.#lastKey) {
      const state = this.#state();
      const room = Math.min(MOST_UNDO_STEPS, Math.ceil(MOST_UNDO_CHARACTERS / state.length));
      this.#past = [...this.#past, state].slice(-room);
    }
    this.#lastKey = key;
    this.#future = [];
    this.edited = true;
    mutate(this.request);
    this.tell(key);
  }

  /** Makes the present the start of the history. */
  forget() {
    this.#past = [];
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  /** Back for -1, and forward again for 1. */
  travel(direction) {
    const [from, to] = direction < 0 ? [this.#past, this.#future] : [this.#future, this.#past];
    if (!from.length) return;
    to.push(this.#state());
    Object.assign(this, JSON.parse(from.pop()));
    this.#lastKey = null;
    this.edited = true;
    this.tell();
  }

  /** Whether the answer is that of the inputs as they stand. */
  get isCurrent() {
    if (this.answer?.job.kind !== this.kind) return false;
    const inputs = (request) => without(this.prepare(request, this.kind), NOT_INPUTS);
    return same(inputs(this.request), inputs(this.answer.request));
  }

  #state() {
    return JSON.stringify({ kind: this.kind, request: this.request });
  }
}
