// The chosen cell: its path, its histories and its figures.

const ARROWS = 24;
const COAST = "#b8bfcc";
const DEGREE = Math.PI / 180;

function showTransfer(data, layer, index) {
  const cell = layer.cell(index), solved = layer.solved(cell);
  byId("cell").textContent = layer.describe(index) || "The transfer";
  byId("solution").hidden = !solved;
  byId("failure").hidden = solved;
  byId("failure").textContent = solved ? "" : data.statuses[layer.status[cell]];
  const at = layer.axes.map((axis, n) => axis.options[index[n]]);
  byId("command").textContent = [layer.command, ...at].filter(Boolean).join(" ");
  if (!solved) return;

  byId("figures").replaceChildren(...layer.figures.flatMap(({name, unit, values}) => {
    const value = values[cell];
    const text = value && Math.abs(value) < 1e-4 ? value.toExponential(1) : String(value);
    return value === null ? [] : [html("dt", name), html("dd", `${text} ${unit}`.trim())];
  }));
  const [radius, angle, thrust] =
    ["radius", "angle", "thrust-angle"].map((name) => layer.history(cell, name));
  const label = layer.variables.radius.label, duration = layer.flightTime(cell);
  const history = (name) => layer.history(cell, name), spatial = layer.has("x");
  const lit = layer.has("throttle") ? history("throttle").map((t) => t > 0) : radius.map(() => true);
  const [x, y] = spatial ? ["x", "y"].map(history)
    : [Math.cos, Math.sin].map((part) => radius.map((r, n) => r * part(angle[n])));
  const heading = spatial ? history("heading") : thrust.map((t, n) => angle[n] + t * DEGREE);
  drawPath({x, y, radius, heading, lit, spatial}, layer.variables.radius.unit);
  const time = {duration, label: `Time (${layer.figures[0].unit})`};
  for (let n = 1; n < thrust.length; n++) {
    thrust[n] -= 360 * Math.round((thrust[n] - thrust[n - 1]) / 360);
  }
  const steering = thrust.map((value, n) => lit[n] ? value : null);
  drawHistory(byId("thrust"), time, steering, "Thrust angle (deg)", "var(--orange)");
  drawHistory(byId("radius"), time, radius, label, "var(--blue)");
  for (const [name, title, colour] of [
    ["mass", `Mass (${data.massUnit})`, "var(--blue)"], ["throttle", "Throttle", "var(--orange)"],
  ]) {
    byId(name).toggleAttribute("hidden", !layer.has(name));
    if (layer.has(name)) drawHistory(byId(name), time, history(name), title, colour);
  }
}

function drawHistory(svg, time, values, label, colour) {
  const box = chartBox(svg);
  const x = scale([0, time.duration], [box.left, box.right]);
  const known = values.filter((value) => value !== null);
  const y = scale([Math.min(...known), Math.max(...known)], [box.bottom, box.top]);
  frame(svg, box, {place: x, label: time.label}, {place: y, label});
  const step = time.duration / (values.length - 1);
  polyline(svg, values.map((value, n) => value === null ? null : [x(n * step), y(value)]), colour);
}

function drawPath({x, y, radius, heading, lit, spatial}, unit) {
  const svg = byId("path");
  svg.replaceChildren();
  const {width, height} = svg.getBoundingClientRect(), last = radius.length - 1;
  const step = ([x, y], length, turn) => [x + length * Math.cos(turn), y - length * Math.sin(turn)];
  const places = [[0, 0], ...x.map((_, n) => [x[n], -y[n]])];
  const [[left, right], [top, bottom]] = [0, 1].map((n) =>
    [Math.min, Math.max].map((end) => end(...places.map((place) => place[n]))));
  const room = (size) => Math.max(size - 48, 1);
  const zoom = Math.min(room(width) / (right - left), room(height) / (bottom - top));
  const centre = [width - zoom * (left + right), height - zoom * (top + bottom)].map((v) => v / 2);
  const points = x.map((_, n) => [centre[0] + zoom * x[n], centre[1] - zoom * y[n]]);
  const circle = ([cx, cy], r, look) => shape(svg, "circle", {cx, cy, r, ...look});
  const ends = [[0, "var(--green)"], [last, "var(--red)"]];

  circle(centre, Math.min(4, zoom * Math.min(...radius)), {fill: "#f5b301"});
  for (const [n, stroke] of spatial ? [] : ends) {
    circle(centre, zoom * radius[n], {fill: "none", stroke, opacity: 0.4});
  }
  const coasts = lit.includes(false), thin = radius.length > 1000;
  if (coasts) polyline(svg, points, COAST).id = "coasted";
  const flown = polyline(svg, points.map((point, n) => lit[n] ? point : null), "var(--blue)");
  flown.id = "flown";
  if (thin) flown.style.strokeWidth = 0.7;
  for (let arrow = 0; arrow <= ARROWS; arrow++) {
    const n = Math.round(arrow * last / ARROWS), turn = heading[n];
    if (!lit[n]) continue;
    const tip = step(points[n], 19, turn);
    const strokes = [points[n], tip, step(tip, -5, turn + 0.45), tip, step(tip, -5, turn - 0.45)];
    polyline(svg, strokes, "var(--orange)").style.strokeWidth = 1.2;
  }
  for (const [n, fill] of ends) circle(points[n], 4.5, {fill, stroke: "white"});
  showKey(byId("path-key"), [
    [ends[0][1], `departure, ${short(radius[0], 4)} ${unit}`],
    [ends[1][1], `arrival, ${short(radius[last], 4)} ${unit}`],
    ["var(--orange)", "thrust"],
    ...coasts ? [["var(--blue)", "burn"], [COAST, "coast"]] : [],
    ...spatial ? [["none", "seen along z"]] : [],
  ]);
}
