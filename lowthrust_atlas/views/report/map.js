// The map of the objective. Every tile is one stored cell.

const UNSOLVED = "#d5d9e0";
const INFEASIBLE = "#e8dcc8";
const BRANCHES = {crossing: "white", jump: "var(--orange)"};

/** Draws the slice through `index`. Returns how to find the cell at a pointer and to mark one. */
function drawMap(data, layer, index) {
  const svg = byId("map"), box = chartBox(svg, 72), [across, up] = layer.axes;
  const ends = (axis) => [axis.edges[0], axis.edges.at(-1)];
  const x = scale(ends(across), [box.left, box.right], across.log);
  const y = scale(ends(up), [box.bottom, box.top], up.log);
  frame(svg, box, mapSide(across, x, box.right - box.left), mapSide(up, y, box.bottom - box.top));
  const xs = across.edges.map(x), ys = up.edges.map(y);
  const tile = (i, j) =>
    ({x: xs[i], y: ys[j + 1], width: xs[i + 1] - xs[i], height: ys[j] - ys[j + 1]});

  const shade = scale(layer.objective.limits, [0, 1], layer.objective.log);
  const tiles = shape(svg, "g", {id: "tiles", "shape-rendering": "crispEdges"});
  let crosses = "", anyInfeasible = false;
  up.values.forEach((_, j) => across.values.forEach((_, i) => {
    const cell = layer.cell([i, j, ...index.slice(2)]), solved = layer.solved(cell);
    const fill = solved ? colourAt(data.colours.time, shade(layer.cost(cell))) : UNSOLVED;
    const infeasible = layer.status[cell] === data.infeasible;
    anyInfeasible ||= infeasible;
    shape(tiles, "rect", {...tile(i, j), fill: infeasible ? INFEASIBLE : fill});
    const corner = [(xs[i] + xs[i + 1]) / 2 - 2, (ys[j] + ys[j + 1]) / 2 - 2];
    if (!solved && !infeasible) crosses += `M${corner}l4 4m-4 0l4 -4`;
  }));
  if (crosses) shape(svg, "path", {id: "crosses", d: crosses, stroke: "var(--red)"});

  const marks = layer.branching.filter((mark) =>
    mark.index.every((i, n) => n < 1 || i === index[n + 1]));
  for (const {angle, index: [j], kind} of marks) {
    const centre = {cx: x(angle), cy: y(up.values[j]), r: Math.min(4, 1 + tile(0, j).height / 4)};
    const fill = BRANCHES[kind];
    shape(svg, "circle", {...centre, fill, stroke: "var(--ink)", class: "branch"});
  }
  const key = [...new Set(marks.map(({kind}) => kind))].sort().map((kind) => [
    `radial-gradient(${BRANCHES[kind]} 45%, var(--ink) 50% 68%, white 72%)`,
    `branching point: ${kind}`,
  ]);
  if (anyInfeasible) key.push([INFEASIBLE, "infeasible"]);
  showKey(byId("map-key"), crosses ? [...key, [UNSOLVED, "no optimal transfer"]] : key);
  drawColourBar(svg, box, data.colours.time, layer.objective);

  const outlines = [["white", 4], ["var(--ink)", 1.5]].map(([stroke, width]) =>
    shape(svg, "rect", {fill: "none", stroke, "stroke-width": width}));
  return {
    find(event) {
      const {left, top} = svg.getBoundingClientRect();
      const i = xs.findIndex((edge) => edge > event.clientX - left) - 1;
      const j = ys.findIndex((edge) => edge < event.clientY - top) - 1;
      return i < 0 || j < 0 ? null : [i, j];
    },
    mark([i, j], held) {
      for (const [name, value] of Object.entries(tile(i, j))) {
        for (const outline of outlines) outline.setAttribute(name, value);
      }
      outlines[1].setAttribute("stroke", held ? "var(--red)" : "var(--ink)");
    },
  };
}

/** An axis for `frame`. Dates take the finest calendar that fits in so many pixels. */
function mapSide({name, label, values, dates, calendars}, place, pixels) {
  if (values.length < (dates ? 4 : 6)) return {place, label, ticks: name ? values : [], texts: dates};
  if (!calendars) return {place, label};
  const fits = ([, texts]) => 7 * texts.join("   ").length < pixels;
  const [ticks, texts] = calendars.find(fits) ?? calendars.at(-1);
  return {place, label, ticks, texts};
}

function drawColourBar(svg, {right, top, bottom}, colours, {limits, log, label}) {
  const gradient = shape(svg, "linearGradient", {id: "times", x1: 0, x2: 0, y1: 1, y2: 0});
  colours.forEach((colour, n) =>
    shape(gradient, "stop", {offset: n / (colours.length - 1), "stop-color": colour}));
  shape(svg, "rect", {x: right + 10, y: top, width: 10, height: bottom - top, fill: "url(#times)"});
  const place = scale(limits, [bottom, top], log);
  for (const tick of place.ticks(7)) {
    shape(svg, "text", {x: right + 24, y: place(tick) + 4}, short(tick));
  }
  uprightLabel(svg, right + 67, (top + bottom) / 2, label);
}
