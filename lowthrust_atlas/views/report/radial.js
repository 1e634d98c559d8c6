// The six radial plots of one row of the envelope.

const DISC = {size: 720, hole: 56, ring: 76, start: 82, rim: 310};

function drawRadials(data, layer, index) {
  const rays = layer.rays
    .map(([from, to], i) => ({from, to, cell: layer.cell([i, ...index.slice(1)])}))
    .filter(({cell}) => layer.solved(cell));
  const longest = Math.max(...rays.map(({cell}) => layer.flightTime(cell)));
  const row = layer.describe(index, 1);
  byId("radial-row").textContent = row && `at ${row}`;
  byId("radial-reach").textContent = rays.length
    ? `The rim is at ${short(longest, 4)} ${layer.figures[0].unit}.`
    : "This row has no optimal transfer.";
  const names = rays.length ? Object.keys(layer.variables) : [];
  const figures = names.map((name) => radialFigure(data, layer, name, rays, longest));
  byId("discs").replaceChildren(...figures);
}

function radialFigure(data, layer, name, rays, longest) {
  const variable = layer.variables[name], colours = data.colours[variable.colours];
  const {codes, classes} = layer.schemes[variable.scheme];
  const histories = rays.map(({cell}) => layer.history(cell, name));
  const limits = colourLimits(variable, histories.flat()), shade = scale(limits, [0, 1]);
  const canvas = Object.assign(html("canvas"), {width: DISC.size, height: DISC.size});
  Object.assign(canvas, {role: "img", ariaLabel: `Radial plot: ${variable.label}`});
  const pen = canvas.getContext("2d");
  pen.translate(DISC.size / 2, DISC.size / 2);
  drawDial(pen);
  rays.forEach((ray, n) => {
    const tip = DISC.start + (DISC.rim - DISC.start) * layer.flightTime(ray.cell) / longest;
    const paint = pen.createRadialGradient(0, 0, DISC.start, 0, 0, tip);
    histories[n].forEach((value, k) =>
      paint.addColorStop(k / (layer.samples - 1), colourAt(colours, shade(value))));
    wedge(pen, ray, DISC.start, tip, paint);
    wedge(pen, ray, DISC.hole, DISC.ring, classes[codes[ray.cell]]?.[0] ?? UNSOLVED);
  });

  const bar = Object.assign(html("div"), {className: "bar"});
  bar.style.background = `linear-gradient(to right, ${colours.join()})`;
  const marks = variable.clipped ? ["≤ ", "≥ "] : ["", ""];
  const ends = html("div", ...limits.map((limit, n) => html("span", marks[n] + short(limit, 3))));
  ends.className = "ends";
  const key = Object.assign(html("p"), {className: "key"});
  showKey(key, classes.filter((_, code) => rays.some(({cell}) => codes[cell] === code)));
  return html("figure", canvas, html("figcaption", variable.label), bar, ends, key);
}

function colourLimits({colours, clipped}, values) {
  if (colours === "cyclic") return [-180, 180];
  const sorted = Float64Array.from(values, colours === "diverging" ? Math.abs : Number).sort();
  if (colours === "sequential") return [sorted[0], sorted.at(-1)];
  const reach = sorted[Math.floor((clipped ?? 1) * (sorted.length - 1))] || 1;
  return [-reach, reach];
}

function drawDial(pen) {
  Object.assign(pen, {font: "22px system-ui", textAlign: "center", textBaseline: "middle"});
  Object.assign(pen, {fillStyle: "#5b6478", strokeStyle: "#e4e7ec", lineWidth: 2});
  pen.arc(0, 0, DISC.rim, 0, 2 * Math.PI);
  pen.stroke();
  ["0", "π/2", "π", "3π/2"].forEach((text, n) => {
    const turn = n * Math.PI / 2, reach = DISC.rim + 24;
    pen.fillText(text, reach * Math.cos(turn), -reach * Math.sin(turn));
  });
}

function wedge(pen, {from, to}, inner, outer, paint) {
  pen.beginPath();
  pen.arc(0, 0, outer, -to, -from);
  pen.arc(0, 0, inner, -from, -to, true);
  Object.assign(pen, {fillStyle: paint, strokeStyle: paint, lineWidth: 1});
  pen.fill();
  pen.stroke();  // closes the seams between rays
}
