// The chosen cell: its path, its histories and its figures.

const ARROWS = 24;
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
  drawPath(radius, angle, thrust, layer.variables.radius.unit);
  const time = {duration, label: `Time (${layer.figures[0].unit})`};
  for (let n = 1; n < thrust.length; n++) {
    thrust[n] -= 360 * Math.round((thrust[n] - thrust[n - 1]) / 360);
  }
  drawHistory(byId("thrust"), time, thrust, "Thrust angle (deg)", "var(--orange)");
  drawHistory(byId("radius"), time, radius, label, "var(--blue)");
}

function drawHistory(svg, time, values, label, colour) {
  const box = chartBox(svg);
  const x = scale([0, time.duration], [box.left, box.right]);
  const y = scale([Math.min(...values), Math.max(...values)], [box.bottom, box.top]);
  frame(svg, box, {place: x, label: time.label}, {place: y, label});
  const step = time.duration / (values.length - 1);
  polyline(svg, values.map((value, n) => [x(n * step), y(value)]), colour);
}

function drawPath(radius, angle, thrust, unit) {
  const svg = byId("path");
  svg.replaceChildren();
  const {width, height} = svg.getBoundingClientRect(), last = radius.length - 1;
  const step = ([x, y], length, turn) => [x + length * Math.cos(turn), y - length * Math.sin(turn)];
  const places = [[0, 0], ...radius.map((r, n) => step([0, 0], r, angle[n]))];
  const [[left, right], [top, bottom]] = [0, 1].map((n) =>
    [Math.min, Math.max].map((end) => end(...places.map((place) => place[n]))));
  const room = (size) => Math.max(size - 48, 1);
  const zoom = Math.min(room(width) / (right - left), room(height) / (bottom - top));
  const centre = [width - zoom * (left + right), height - zoom * (top + bottom)].map((v) => v / 2);
  const points = radius.map((r, n) => step(centre, zoom * r, angle[n]));
  const circle = ([cx, cy], r, look) => shape(svg, "circle", {cx, cy, r, ...look});
  const ends = [[0, "var(--green)"], [last, "var(--red)"]];

  circle(centre, Math.min(4, zoom * Math.min(...radius)), {fill: "#f5b301"});
  for (const [n, stroke] of ends) {
    circle(centre, zoom * radius[n], {fill: "none", stroke, opacity: 0.4});
  }
  polyline(svg, points, "var(--blue)").id = "flown";
  for (let arrow = 0; arrow <= ARROWS; arrow++) {
    const n = Math.round(arrow * last / ARROWS), turn = angle[n] + thrust[n] * DEGREE;
    const tip = step(points[n], 19, turn);
    const strokes = [points[n], tip, step(tip, -5, turn + 0.45), tip, step(tip, -5, turn - 0.45)];
    polyline(svg, strokes, "var(--orange)").style.strokeWidth = 1.2;
  }
  for (const [n, fill] of ends) circle(points[n], 4.5, {fill, stroke: "white"});
  showKey(byId("path-key"), [
    [ends[0][1], `departure, ${short(radius[0], 4)} ${unit}`],
    [ends[1][1], `arrival, ${short(radius[last], 4)} ${unit}`],
    ["var(--orange)", "thrust"],
  ]);
}
