// A place in the request of a workbench. Forms edit the request in place, so that what has no
// control survives.
//
//   draft.at("subsystems", 0, "beta").set(0.05)

export const given = (value) => value !== undefined && value !== null;

// Keys are users' names, and `__proto__` is as good a name as any.
export const own = (parent, key) =>
  parent && Object.hasOwn(parent, key) ? parent[key] : undefined;
export const put = (parent, key, value) =>
  Object.defineProperty(parent, key, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });

export const without = (object, keys) =>
  Object.fromEntries(Object.entries(object).filter(([key]) => !keys.includes(key)));

const token = (key) => String(key).replaceAll("~", "~0").replaceAll("/", "~1");
export const stepsOf = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));

/** What was typed but could not be read stays in the draft, in place of its number. */
export const unread = (text, question, choices) => ({ "?": text, question, choices });
export const unreadText = (value) => (value?.question ? value["?"] : undefined);

/** The mistakes for all that is unread under `value`, in the form that the service gives. */
export function unreadIn(value, path = [], found = []) {
  if (typeof unreadText(value) === "string") {
    found.push({ pointer: path.map((key) => `/${token(key)}`).join(""), message: value.question });
    return found;
  }
  for (const key of Object.keys(value)) {
    if (value[key] && typeof value[key] === "object") unreadIn(value[key], [...path, key], found);
  }
  return found;
}

/** Whether two requests say the same, whatever the order of their keys. */
export function same(left, right) {
  if (!left || !right || typeof left !== "object" || typeof right !== "object") {
    return (left ?? null) === (right ?? null);
  }
  const keys = (object) => Object.keys(object).filter((key) => given(object[key]));
  const ours = keys(left);
  return (
    ours.length === keys(right).length && ours.every((key) => same(left[key], own(right, key)))
  );
}

export class Place {
  constructor(bench, parent, key) {
    Object.assign(this, { bench, parent, key });
    this.pointer = parent ? `${parent.pointer}/${token(key)}` : "";
  }

  at(...keys) {
    return keys.reduce((place, key) => new Place(this.bench, place, key), this);
  }

  get value() {
    return this.parent ? (own(this.parent.value, this.key) ?? undefined) : this.bench.request;
  }

  /** The places in this list or object. */
  get members() {
    const list = Array.isArray(this.value);
    return Object.keys(this.value ?? {}).map((key) => this.at(list ? Number(key) : key));
  }

  /** Undefined removes it. Changes to one place in a row are undone together. */
  set(value) {
    this.bench.change(() => this.store(value), this.pointer);
  }

  /** As `set`, for use inside `bench.change`. */
  store(value) {
    const holder = this.parent.value;
    if (value !== undefined) {
      if (!holder) this.parent.store(typeof this.key === "number" ? [] : {});
      put(this.parent.value, this.key, value);
    } else if (Array.isArray(holder)) holder.splice(this.key, 1);
    else if (holder) delete holder[this.key];
  }

  /** For a change that alters which controls there are. */
  reshape(value, focus = this) {
    this.bench.change(() => this.store(value));
    this.bench.redraw(focus.pointer);
  }
}
