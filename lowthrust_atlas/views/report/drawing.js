// Elements, colours and chart frames. Text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const short = (value, digits = 5) => String(Number(value.toPrecision(digits)));

function html(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

function shape(parent, tag, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function showKey(element, entries) {
  element.replaceChildren(...entries.map(([colour, name]) => {
    const swatch = html("i");
    swatch.style.background = colour;
    return html("span", swatch, name);
  }));
}

/** A function that takes the range [low, high] to [from, to], with round values as `ticks`. */
function scale([low, high], [from, to], log = false) {
  const warp = log ? Math.log : (value) => value;
  const span = warp(high) - warp(low) || 1;
  const place = (value) => from + (to - from) * (warp(value) - warp(low)) / span;
  place.ticks = (most) => (log && high > 4 * low ? logTicks : evenTicks)(low, high, most);
  return place;
}

function evenTicks(low, high, most) {
  if (!(high - low > 1e-9 * Math.abs(high))) return [low];
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = decade * [1, 2, 5, 10].find((n) => n * decade * most >= high - low);
  const first = Math.ceil(low / step);
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, n) => (first + n) * step);
}

function logTicks(low, high) {
  const ticks = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
    ticks.push(...(high > 1e3 * low ? [1] : [1, 2, 5]).map((n) => n * 10 ** power));
  }
  return ticks.filter((tick) => tick >= low && tick <= high);
}

function colourAt(colours, fraction) {
  return colours[Math.round(Math.min(Math.max(fraction, 0), 1) * (colours.length - 1))];
}

/** Empties a chart and gives the box inside its margins. */
function chartBox(svg, rightMargin = 10) {
  svg.replaceChildren();
  const {width, height} = svg.getBoundingClientRect();
  return {left: 52, right: Math.max(width, 200) - rightMargin, top: 8, bottom: height - 38};
}

function uprightLabel(svg, x, y, text) {
  const transform = `translate(${x} ${y}) rotate(-90)`;
  shape(svg, "text", {transform, class: "label", "text-anchor": "middle"}, text);
}

/** Rules, ticks and labels. Each of `x` and `y` is {place, label}, and may fix its `ticks`
 * and their `texts`. */
function frame(svg, {left, right, top, bottom}, x, y) {
  const text = ({ticks, texts}, tick) => texts?.[ticks.indexOf(tick)] ?? short(tick);
  for (const tick of x.ticks ?? x.place.ticks(Math.max(3, (right - left) / 55))) {
    const at = x.place(tick);
    shape(svg, "line", {x1: at, x2: at, y1: top, y2: bottom + 4, class: "rule"});
    shape(svg, "text", {x: at, y: bottom + 16, "text-anchor": "middle"}, text(x, tick));
  }
  for (const tick of y.ticks ?? y.place.ticks(Math.max(4, (bottom - top) / 45))) {
    const at = y.place(tick);
    shape(svg, "line", {x1: left - 4, x2: right, y1: at, y2: at, class: "rule"});
    const beside = y.texts  // a date is too long to lie across the margin
      ? {transform: `translate(${left - 8} ${at}) rotate(-90)`, "text-anchor": "middle"}
      : {x: left - 6, y: at + 4, "text-anchor": "end"};
    shape(svg, "text", beside, text(y, tick));
  }
  const middle = {x: (left + right) / 2, y: bottom + 33, class: "label", "text-anchor": "middle"};
  shape(svg, "text", middle, x.label);
  uprightLabel(svg, 12, (top + bottom) / 2, y.label);
}

/** The line is broken where a point is null. */
function polyline(svg, points, stroke) {
  const d = points.map((point, n) =>
    point ? `${points[n - 1] ? "L" : "M"}${point[0].toFixed(1)} ${point[1].toFixed(1)}` : "");
  return shape(svg, "path", {d: d.join(""), stroke, class: "line"});
}
