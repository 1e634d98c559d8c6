// The chosen cell: its path, its histories and its figures.

const ARROWS = 24;
const COAST = "#b8bfcc";
const STAY = "#eeaaa5";
const HOMEWARD = "#8e4a9e";
const DEGREE = Math.PI / 180;

function showTransfer(data, layer, index) {
  const cell = layer.cell(index), solved = layer.solved(cell);
  byId("cell").textContent = layer.describe(index) || "The transfer";
  byId("solution").hidden = !solved;
  byId("failure").hidden = solved;
  byId("failure").textContent = solved ? "" : data.statuses[layer.status[cell]];
  const at = layer.axes.map((axis, n) => axis.options[index[n]]);
  byId("command").textContent = [layer.command, ...at, layer.choices?.[cell]].filter(Boolean).join(" ");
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
  const thrusting = layer.has("throttle") ? history("throttle").map((t) => t > 0) : radius.map(() => true);
  const [x, y] = spatial ? ["x", "y"].map(history)
    : [Math.cos, Math.sin].map((part) => radius.map((r, n) => r * part(angle[n])));
  const heading = spatial ? history("heading") : thrust.map((t, n) => angle[n] + t * DEGREE);
  const stay = layer.stays?.[cell];
  const [departure, arrival] = ["departure", "arrival"].map((end) => data.bodies[end] && {
    name: data.bodies[end].name,
    orbit: data.bodies[end].orbit.map((place) => place.map((value) => value / layer.lengthUnit)),
  });
  const path = {x, y, radius, heading, thrusting, spatial, stay};
  drawPath(path, [departure, arrival], layer.variables.radius.unit);
  const time = {duration, stay, label: `Time (${layer.figures[0].unit})`};
  const steering = thrust.map((value, n) => thrusting[n] ? value : null);
  drawHistory(byId("thrust"), time, steering, "Thrust angle (deg)", "var(--orange)", 180);
  drawHistory(byId("radius"), time, radius, label, "var(--blue)");
  for (const [name, title, colour] of [
    ["mass", `Mass (${data.massUnit})`, "var(--blue)"], ["throttle", "Throttle", "var(--orange)"],
  ]) {
    byId(name).toggleAttribute("hidden", !layer.has(name));
    if (layer.has(name)) drawHistory(byId(name), time, history(name), title, colour);
  }
}

/** The line is broken where it changes by more than `jump`, as an angle does when it wraps. */
function drawHistory(svg, time, values, label, colour, jump = Infinity) {
  const box = chartBox(svg);
  const x = scale([0, time.duration], [box.left, box.right]);
  const known = values.filter((value) => value !== null);
  const y = scale([Math.min(...known), Math.max(...known)], [box.bottom, box.top]);
  if (time.stay) {
    const [from, to] = time.stay.map((fraction) => x(fraction * time.duration));
    const band = {x: from, y: box.top, width: to - from, height: box.bottom - box.top};
    shape(svg, "rect", {...band, fill: STAY, opacity: 0.5, class: "stay"});
  }
  frame(svg, box, {place: x, label: time.label}, {place: y, label});
  const step = time.duration / (values.length - 1);
  const points = values.flatMap((value, n) => value === null ? [null]
    : [...Math.abs(value - values[n - 1]) > jump ? [null] : [], [x(n * step), y(value)]]);
  polyline(svg, points, colour);
}

/** `bodies` has the name and the orbit of each end that is one. `stay` is in fractions of the time. */
function drawPath({x, y, radius, heading, thrusting, spatial, stay}, bodies, unit) {
  const svg = byId("path");
  svg.replaceChildren();
  const {width, height} = svg.getBoundingClientRect(), last = radius.length - 1;
  const step = ([x, y], length, turn) => [x + length * Math.cos(turn), y - length * Math.sin(turn)];
  const orbits = bodies.map((body) => body?.orbit ?? []);
  const places = [[0, 0], ...x.map((_, n) => [x[n], y[n]]), ...orbits.flat()]
    .map(([across, up]) => [across, -up]);
  const [[left, right], [top, bottom]] = [0, 1].map((n) =>
    [Math.min, Math.max].map((end) => end(...places.map((place) => place[n]))));
  const room = (size) => Math.max(size - 48, 1);
  const zoom = Math.min(room(width) / (right - left), room(height) / (bottom - top));
  const centre = [width - zoom * (left + right), height - zoom * (top + bottom)].map((v) => v / 2);
  const onPage = ([across, up]) => [centre[0] + zoom * across, centre[1] - zoom * up];
  const points = x.map((_, n) => onPage([x[n], y[n]]));
  const only = (wanted) => points.map((point, n) => wanted(n) ? point : null);
  const [reached, leaving] = stay?.map((fraction) => fraction * last) ?? [last, Infinity];
  const circle = ([cx, cy], r, look) => shape(svg, "circle", {cx, cy, r, ...look});
  const ends = [[0, "var(--green)"], [Math.round(reached), "var(--red)"]];

  circle(centre, Math.min(4, zoom * Math.min(...radius)), {fill: "#f5b301"});
  for (const [n, stroke] of spatial ? [] : ends) {
    circle(centre, zoom * radius[n], {fill: "none", stroke, opacity: 0.4});
  }
  orbits.forEach((orbit, n) => {
    if (!orbit.length) return;
    const line = polyline(svg, orbit.map(onPage), ends[n][1]);
    Object.assign(line.style, {strokeWidth: 1, opacity: 0.4});
    line.classList.add("orbit");
  });
  const coasts = thrusting.some((on, n) => !on && (n <= reached || n >= leaving)), thin = radius.length > 1000;
  if (coasts) polyline(svg, points, COAST).id = "coasted";
  const flown = polyline(svg, only((n) => thrusting[n] && n < leaving), "var(--blue)");
  flown.id = "flown";
  if (thin) flown.style.strokeWidth = 0.7;
  if (stay) {
    const there = only((n) => n >= Math.round(reached) && n <= Math.round(leaving));
    polyline(svg, there, STAY).style.strokeWidth = 5;
    polyline(svg, only((n) => thrusting[n] && n >= leaving), HOMEWARD).id = "homeward";
  }
  for (let arrow = 0; arrow <= ARROWS; arrow++) {
    const n = Math.round(arrow * last / ARROWS), turn = heading[n];
    if (!thrusting[n]) continue;
    const tip = step(points[n], 19, turn);
    const strokes = [points[n], tip, step(tip, -5, turn + 0.45), tip, step(tip, -5, turn - 0.45)];
    polyline(svg, strokes, "var(--orange)").style.strokeWidth = 1.2;
  }
  const turns = stay ? [[Math.round(leaving), ends[1][1]], [last, ends[0][1]]] : [];
  for (const [n, fill] of [...ends, ...turns]) circle(points[n], 4.5, {fill, stroke: "white"});
  showKey(byId("path-key"), [
    [ends[0][1], bodies[0]?.name ?? `departure, ${short(radius[0], 4)} ${unit}`],
    [ends[1][1], bodies[1]?.name ?? `arrival, ${short(radius[last], 4)} ${unit}`],
    ["var(--orange)", "thrust"],
    ...stay ? [["var(--blue)", "outbound"], [STAY, "stay"], [HOMEWARD, "return"]]
      : coasts ? [["var(--blue)", "burn"]] : [],
    ...coasts ? [[COAST, "coast"]] : [],
    ...spatial ? [["none", "seen along z"]] : [],
  ]);
}
