// Cost against a risk, such as unreliability. It is a slider: a click or a key picks a point.

import { fill, h, stylesheet, svg } from "./dom.js";
import { amount, number } from "./numbers.js";

stylesheet(new URL("curve.css", import.meta.url));

const HEIGHT = 300;
const [RIGHT, TOP, BOTTOM] = [18, 26, 42];

export function roundSteps(low, high, most) {
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => each >= rough);
  const first = Math.ceil(low / step);
  return Array.from(
    { length: Math.floor(high / step) - first + 1 },
    (_, index) => (first + index) * step,
  );
}

/** An axis: its `ticks` as `[risk, text]`, and the `depth` of a risk, from 0 at the top to 1. */
export function logAxis(risks) {
  const logs = risks.filter((risk) => risk > 0).map(Math.log10);
  const top = logs.length ? Math.ceil(Math.max(...logs)) : 0;
  const bottom = Math.min(top - 1, Math.floor(Math.min(...logs)));
  const stride = Math.ceil((top - bottom) / 7);
  const decades = Array.from({ length: Math.floor((top - bottom) / stride) + 1 }, (_, index) =>
    Number(`1e${top - index * stride}`),
  );
  return {
    ticks: decades.map((risk) => [risk, number(risk)]),
    depth: (risk) => (top - Math.max(bottom, Math.log10(risk))) / (top - bottom),
  };
}

/**
 * `points` are `{cost, risk, shown}` by rising cost. `target` is a risk, and `budget` a cost.
 * `others` are `{cost, risk, name}`, which are drawn and cannot be picked.
 */
export function curve({ points, start, riskName, target, budget, onPick, ...more }) {
  const { others = [], axisOf = logAxis, noun = "Design", purpose = "see its design" } = more;
  const { costName = "Cost", costDigits = 15 } = more;
  const costOf = ({ cost }) => amount(Number(cost.toPrecision(costDigits)));
  const costs = [...points, ...others].map(({ cost }) => cost);
  const [least, most] = [Math.min(...costs), Math.max(...costs)];
  const margin = (most - least || least || 1) * 0.03;
  const [left, right] = [least - margin, most + margin];
  const axis = axisOf([...[...points, ...others].map(({ risk }) => risk), target ?? 0]);
  const inset = Math.max(48, ...axis.ticks.map(([, text]) => 8 + 7.5 * text.length));
  const rises = axis.depth(points.at(-1).risk) < axis.depth(points[0].risk);
  let [width, chosen, marker] = [0, start, null];

  const x = (cost) => inset + ((cost - left) / (right - left)) * (width - inset - RIGHT);
  const y = (risk) => TOP + axis.depth(risk) * (HEIGHT - TOP - BOTTOM);
  const plot = svg("svg", { "height": HEIGHT, "width": "100%", "aria-hidden": "true", onclick });
  const readout = h("div", { class: "muted" });
  const slider = h(
    "div",
    {
      "class": "curve",
      "role": "slider",
      "tabindex": 0,
      "aria-label": `${noun} on the curve`,
      "aria-valuemin": 1,
      "aria-valuemax": points.length,
      onkeydown,
    },
    plot,
  );

  function draw() {
    const floor = HEIGHT - BOTTOM;
    const across = (at, kind) =>
      svg("path", { class: kind, d: `M${inset} ${at}H${width - RIGHT}` });
    const label = (text, px, py, anchor, kind) =>
      svg("text", { "x": px, "y": py, "text-anchor": anchor, "class": kind }, text);
    const steps = points.map(({ cost, risk }, index) =>
      index ? `H${x(cost)}V${y(risk)}` : `M${x(cost)} ${y(risk)}`,
    );
    marker = svg("circle", { class: "chosen", r: 6.5 });
    fill(
      plot,
      axis.ticks.map(([risk, text]) => [
        across(y(risk), "rule"),
        label(text, inset - 6, y(risk) + 4, "end"),
      ]),
      roundSteps(left, right, Math.max(4, width / (50 + 7 * amount(Math.round(right)).length))).map(
        (cost) => [
          svg("path", { class: "rule", d: `M${x(cost)} ${TOP}V${floor + 4}` }),
          label(amount(cost), x(cost), floor + 18, "middle"),
        ],
      ),
      label(riskName, 0, 12, "start"),
      label(costName, (inset + width - RIGHT) / 2, HEIGHT - 4, "middle"),
      target > 0 && [
        across(y(target), "goal"),
        label("target", width - RIGHT - 4, y(target) + (rises ? 14 : -5), "end", "goal"),
      ],
      budget > left &&
        budget < right && [
          svg("path", { class: "goal", d: `M${x(budget)} ${TOP}V${floor}` }),
          label("budget", x(budget), TOP - 5, "middle", "goal"),
        ],
      svg("path", { class: "steps", d: steps.join("") }),
      points.map(({ cost, risk }) =>
        svg("circle", { cx: x(cost), cy: y(risk), r: points.length > 120 ? 1.5 : 2.5 }),
      ),
      others.map(({ cost, risk, name }) => {
        const side = cost > (left + right) / 2 ? -1 : 1;
        return [
          svg("path", { class: "other", d: `M${x(cost)} ${y(risk) - 7}l7 7-7 7-7-7z` }),
          label(name, x(cost) + 10 * side, y(risk) + 4, side < 0 ? "end" : "start", "other"),
        ];
      }),
      marker,
    );
    mark(chosen);
  }

  /** Rings a point, or none for -1. */
  function mark(index) {
    chosen = index;
    const point = points[index];
    const text = point
      ? `${costName} ${costOf(point)}, ${riskName.toLowerCase()} ${point.shown}. `
      : "";
    fill(readout, h("div", {}, text), `Click a point, or use the arrow keys, to ${purpose}.`);
    slider.ariaValueNow = Math.max(0, index) + 1;
    slider.ariaValueText = text || "None";
    marker?.setAttribute("visibility", point ? "visible" : "hidden");
    if (!point) return;
    marker?.setAttribute("cx", x(point.cost));
    marker?.setAttribute("cy", y(point.risk));
  }

  function pick(wanted) {
    const index = Math.max(0, Math.min(wanted, points.length - 1));
    // An answer that is out of date takes no pick, so its marker must stay on its design.
    if (index === chosen || slider.closest("fieldset:disabled")) return;
    mark(index);
    onPick(index);
  }

  function onclick({ clientX, clientY }) {
    const box = plot.getBoundingClientRect();
    const distances = points.map(({ cost, risk }) =>
      Math.hypot(box.left + x(cost) - clientX, box.top + y(risk) - clientY),
    );
    pick(distances.indexOf(Math.min(...distances)));
  }

  function onkeydown(event) {
    const step = {
      ArrowLeft: -1,
      ArrowDown: -1,
      ArrowRight: 1,
      ArrowUp: 1,
      PageDown: -10,
      PageUp: 10,
      Home: -Infinity,
      End: Infinity,
    }[event.key];
    if (!step) return;
    event.preventDefault();
    pick(chosen + step);
  }

  // Drawn at its true size, so that the labels stay legible on a narrow screen.
  new ResizeObserver(([{ contentRect }]) => {
    if (!contentRect.width || contentRect.width === width) return;
    width = contentRect.width;
    draw();
  }).observe(slider);
  mark(start);
  return { element: h("div", {}, slider, readout), mark };
}
