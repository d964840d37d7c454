// Quantities as people type them, and back.
//
//   read("hours", "5 years")   ->  { value: 43800, reading: "43800 h" }
//   read("share", "5")         ->  { question: "…", choices: [{ label: "5%", text: "5%" }] }
//   read("hours", "soon")      ->  { question: "Type a time, such as …" }
//   write("hours", 43800)      ->  "5 years"
//
// Blank text gives {}. A choice's `text` reads in one way only. A life's answer also has `key`,
// the field of the request that takes its value.

import { numeralsIn } from "./numerals.js";
import { editable, number } from "./numbers.js";

export const YEAR = 8760;
const MONTH = YEAR / 12;
const { spans, powers } = await (await fetch(new URL("units.json", import.meta.url))).json();
const hoursBy = (...kinds) =>
  new Map(
    Object.values(spans).flatMap((span) =>
      kinds.flatMap((kind) => span[kind]?.split(" ") ?? []).map((w) => [w, span.seconds / 3600]),
    ),
  );
const [HOURS, PER] = [hoursBy("words", "letters"), hoursBy("per")];
const POWER = `(?:10\\^|1e)(\\d)|1((?:000)+)|(m(?=h)|${Object.keys(powers).join("|")})`;
const SCALED = new RegExp(`^(?:${POWER}) ?(h|[a-z]{2,})$`);
const RATE = /^(?:failures? )?(%)? ?(\/|(?:per|pro|par|an?) )?\s*(.+)$/;
const RATE_UNITS = ["FIT", "per million h", "per year", "per hour"];
/** Above this, a failure rate without a unit is more likely in another unit than per hour. */
const LIKELY_RATE = 0.01;

/** Drops the binary noise of a product, so that 99.9% is 0.999. */
const tidy = (value) => Number(value.toPrecision(15));
const short = (value) => editable(Number(value.toPrecision(6)));

/** The hours in a span such as "weeks", "kh" or "10^6 h". */
function hoursIn(unit) {
  const [, digit, zeros, word, span] = unit.match(SCALED) ?? [];
  if (!HOURS.has(span)) return HOURS.get(unit);
  return 10 ** (digit ?? zeros?.length ?? powers[word] ?? 6) * HOURS.get(span);
}

const ask = (question, texts) => ({
  question,
  choices: texts.map((text) => ({ label: text, text })),
});

/** A time in the unit that suits its size. */
export function duration(hours) {
  if (hours >= YEAR) return `${number(hours / YEAR)} year${hours === YEAR ? "" : "s"}`;
  if (hours >= 1 || hours === 0) return `${number(hours)} h`;
  return hours >= 1 / 60 ? `${number(hours * 60)} min` : `${number(hours * 3600)} s`;
}

function perHour(value, unit) {
  if (/^fits?$/.test(unit)) return tidy(value / 1e9);
  if (unit === "fpmh") return tidy(value / 1e6);
  if (/^(h|hr)\^?-1$/.test(unit)) return value;
  const [, percent, per, span] = unit.match(RATE) ?? [];
  const hours = per ? hoursIn(span) : PER.get(span?.replace(".", ""));
  return hours ? tidy(value / hours / (percent ? 100 : 1)) : undefined;
}

const rateReading = (rate) => `${short(rate)} per hour`;

function readHours(value, unit, figure) {
  if (unit === "m") return ask("Months or minutes?", [`${figure} months`, `${figure} minutes`]);
  const hours = unit ? hoursIn(unit) : 1;
  if (!hours) return undefined;
  const total = hours === 1 ? value : tidy(value * hours);
  const also = hours === 1 && total >= YEAR ? ` = ${duration(total)}` : "";
  return { value: total, reading: `${short(total)} h${also}` };
}

/** A lead time of 30 is seldom in hours, so a bare number is asked about. */
function readLeadTime(value, unit, figure) {
  if (unit || value === 0) {
    const answer = readHours(value, unit, figure);
    return answer?.reading ? { ...answer, reading: write("leadTime", answer.value) } : answer;
  }
  const units = ["days", "weeks", "months", "h"];
  return ask(
    "In which unit?",
    units.map((each) => `${figure} ${each}`),
  );
}

function readRate(value, unit) {
  const rate = unit ? perHour(value, unit) : value;
  return rate === undefined ? undefined : { value: rate, reading: rateReading(rate) };
}

function readShare(value, unit, figure) {
  if (/^(%|per ?cent)$/.test(unit)) {
    return { value: tidy(value / 100), reading: editable(tidy(value / 100)) };
  }
  if (unit === "nines" && Number.isInteger(value) && value > 0 && value < 16) {
    return readShare(Number(`0.${"9".repeat(value)}`), "");
  }
  if (unit) return undefined;
  if (value > 1 && value <= 100) return ask("Is this a percentage?", [`${figure}%`]);
  return { value, reading: `${editable(tidy(value * 100))}%` };
}

function readAmount(value, unit) {
  const factor = { "": 1, "k": 1e3, "m": 1e6, "million": 1e6 }[unit];
  if (!factor) return undefined;
  const total = factor === 1 ? value : tidy(value * factor);
  return { value: total, reading: editable(total) };
}

function readLife(value, unit, figure, word) {
  if (word === "reliability" || word === "unreliability") {
    const { value: chance, choices } = readShare(value, unit, figure) ?? {};
    if (choices) return ask("Is this a percentage?", [`${word} ${figure}%`]);
    const verb = word === "reliability" ? "survives" : "fails in";
    const reading = `${verb} the mission with a chance of ${editable(chance)}`;
    return chance === undefined ? undefined : { key: word, value: chance, reading };
  }
  if (unit === "m") return ask("In which unit?", [`MTBF ${figure} months`, `MTBF ${figure} Mh`]);
  if (word === "mtbf" || hoursIn(unit)) {
    const hours = readHours(value, unit, figure)?.value;
    if (hours === undefined) return undefined;
    const other = hours === value ? duration(hours) : `${short(hours)} h`;
    const reading = `MTBF ${other}, ${number(1 / hours)} per hour`;
    return { key: "mtbf_hours", value: hours, reading };
  }
  const chances = [`reliability ${figure}${unit}`, `unreliability ${figure}${unit}`];
  if (unit === "%") return ask("What is this a share of?", [...chances, `${figure}% per year`]);
  if (!unit && value > LIKELY_RATE) {
    const rates = RATE_UNITS.map((each) => `${figure} ${each}`);
    return ask(
      "What is this number?",
      value > 1 ? [`MTBF ${figure} h`, ...rates.slice(0, 3)] : [...chances, ...rates],
    );
  }
  const rate = readRate(value, unit)?.value;
  if (rate === undefined) return undefined;
  const reading = rateReading(rate) + (rate > 0 ? `, MTBF ${duration(1 / rate)}` : "");
  if (/^fits?$/.test(unit)) return { key: "fit", value, reading };
  const perMillion = /^fpmh$|^(\/|per )\s*(10\^6|1e6|million) ?h/.test(unit);
  if (perMillion) return { key: "fpmh", value, reading };
  return { key: "failure_rate", value: rate, reading };
}

const FIELD_DATA = /^(\d+(?:\.\d{1,2})?|no) ?(?:(?:failures?|faults?) ?(?:in|over) |in )(.+)$/;

/** Failures seen in service, as in "2 failures in 500 years". */
function readFieldData(text, decimalComma) {
  const [, count, time] = text.match(FIELD_DATA);
  const failures = count === "no" ? 0 : Number(count);
  const { value: hours, question, choices } = read("hours", time, decimalComma);
  const whole = (each) => `${count} failures in ${each}`;
  if (question) {
    return { question, choices: choices?.map(({ label, text }) => ({ label, text: whole(text) })) };
  }
  if (!(hours > 0)) return { question: "Type the time in service, summed over all the units." };
  const reading = `about ${number((failures + 0.5) / hours)} per hour, and uncertain`;
  return { key: "field_data", value: { failures, hours }, reading };
}

function readFactor(value, unit) {
  if (unit && !/^(x|×|times)$/.test(unit)) return undefined;
  if (value >= 1) return { value, reading: editable(value) };
  return { question: "An error factor is at least 1, which means exact. 3 is usual." };
}

/** `forms` are the units that a value may be written in, with the size of each. */
const KINDS = {
  hours: {
    read: readHours,
    example: "a time, such as 8 h, 6 months or 5 years",
    forms: (value) => [
      value > MONTH && value % MONTH === 0 && value < YEAR && [" months", MONTH],
      value >= YEAR && [value === YEAR ? " year" : " years", YEAR],
      [" h", 1],
    ],
  },
  leadTime: {
    read: readLeadTime,
    example: "a time, such as 10 days, 6 weeks or 3 months",
    forms: (value) => [
      ...Object.entries({ month: MONTH, week: 168, day: 24 }).map(
        ([unit, size]) =>
          value > 0 && value % size === 0 && [` ${unit}${value === size ? "" : "s"}`, size],
      ),
      [" h", 1],
    ],
  },
  seconds: {
    read(value, unit) {
      const total = unit ? tidy(value * 3600 * (hoursIn(unit) ?? NaN)) : value;
      return Number.isNaN(total) ? undefined : { value: total, reading: `${short(total)} s` };
    },
    example: "a time, such as 60 s or 5 min",
    forms: () => [[" s", 1]],
  },
  rate: {
    read: readRate,
    example: "a rate, such as 0.125 per hour or 3 per year",
    forms: () => [
      [" per hour", 1],
      [" per year", 1 / YEAR],
    ],
  },
  failureRate: {
    read: (value, unit, figure) =>
      !unit && value > LIKELY_RATE
        ? ask(
            "In which unit?",
            RATE_UNITS.map((each) => `${figure} ${each}`),
          )
        : readRate(value, unit),
    example: "a failure rate, such as 32 FIT, 2e-6 per hour or 0.1 per year",
    forms: (value) => [
      value > 0 && value < 1e-5 && [" FIT", 1e-9],
      [" per hour", 1],
      [" per year", 1 / YEAR],
    ],
  },
  share: {
    read: readShare,
    example: "a share, such as 5% or 0.05",
    fits: (value) => value <= 1,
    forms: (value) => [value >= 0.005 && ["%", 0.01], ["", 1]],
  },
  amount: { read: readAmount, example: "a number, such as 12.5 or 4200", forms: () => [["", 1]] },
  factor: { read: readFactor, example: "a factor, such as 3", forms: () => [["", 1]] },
  // A parameter of a formula, which may be a rate, a time or a share.
  figure: {
    read: (value, unit, figure) =>
      unit
        ? (readShare(value, unit) ?? readRate(value, unit) ?? readHours(value, unit, figure))
        : readAmount(value, unit),
    example: "a number, with its unit if it has one, such as 32 FIT, 8 h or 90%",
    forms: () => [["", 1]],
  },
  count: {
    read: (value, unit) =>
      !unit && Number.isInteger(value) ? { value, reading: String(value) } : undefined,
    example: "a whole number",
    forms: () => [["", 1]],
  },
  life: {
    read: readLife,
    example: "a rate or an MTBF, such as 2e-6 per hour, 32 FIT, 5 years or 2 failures in 90 years",
  },
};

const WORDS = [
  [/^(mtbf|mttf)\s*[=:]?\s*/, "mtbf"],
  [/^(reliability|r)\s*[=:]?\s*(?=[\d.,])/, "reliability"],
  [/^(unreliability|q)\s*[=:]?\s*(?=[\d.,])/, "unreliability"],
];

/** `decimalComma` says that the text comes from where commas mark decimals. */
export function read(kind, typed, decimalComma) {
  const { read: reader, example, fits = () => true } = KINDS[kind];
  let text = typed.trim().toLowerCase();
  if (!text) return {};
  if (kind === "life" && FIELD_DATA.test(text)) return readFieldData(text, decimalComma);
  if (kind === "amount") text = text.replace(/^\p{Sc}\s*|\s*\p{Sc}$/u, "");
  const [pattern, word] = (kind === "life" && WORDS.find(([each]) => each.test(text))) || [];
  const { figures = [], unit } = numeralsIn(text.replace(pattern ?? "", ""), decimalComma);
  const all = figures
    .map((figure) => ({ figure, answer: reader(Number(figure), unit, figure, word) }))
    .filter(({ answer }) => answer);
  const fitting = all.filter(({ answer }) => answer.choices || fits(answer.value));
  const left = fitting.length ? fitting : all;
  if (!left.length) return { question: `Type ${example}.` };
  if (left.length === 1 || left[0].figure === figures.likely) return left[0].answer;
  const whole = (figure) => [word, figure, unit].filter(Boolean).join(" ");
  return {
    question: "Which do you mean?",
    choices: left.map(({ figure }) => ({ label: whole(Number(figure)), text: whole(figure) })),
  };
}

/** The first unit in which the value has few digits, or else the one in which it has fewest. */
export function write(kind, value) {
  if (typeof value !== "number") return value ?? "";
  const forms = KINDS[kind].forms(value).filter(Boolean);
  const texts = forms.map(([unit, size]) => {
    const scaled = size === 1 ? value : Number((value / size).toPrecision(13));
    const digits = scaled.toExponential().split("e")[0].length;
    const exact = Math.abs(scaled * size - value) <= Math.abs(value) * 1e-14;
    return { text: editable(scaled) + unit, digits: exact ? digits : Infinity };
  });
  const fewest = Math.min(...texts.map(({ digits }) => digits));
  return texts.find(({ digits }) => digits <= Math.max(fewest, 4)).text;
}

const LIVES = {
  failure_rate: (value) => write("rate", value),
  fit: (value) => `${editable(value)} FIT`,
  fpmh: (value) => `${editable(value)} per million h`,
  mtbf_hours: (value) => `MTBF ${write("hours", value)}`,
  reliability: (value) => `reliability ${editable(value)}`,
  unreliability: (value) => `unreliability ${editable(value)}`,
  field_data: ({ failures, hours }) =>
    `${failures} failure${failures === 1 ? "" : "s"} in ${write("hours", hours)}`,
};
export const LIFE_KEYS = Object.keys(LIVES);

export const writeLife = (key, value) => LIVES[key](value);
