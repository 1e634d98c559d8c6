// Which cell is chosen, and what the pointer, the keys and the menus do to that.

const data = JSON.parse(byId("data").textContent);
const layers = data.layers.map((packed) => new Layer(packed));
const envelope = layers.find((layer) => layer.rays);
const view = {layer: layers[0], index: layers[0].start, held: false, map: null, row: null};

function choose(index) {
  view.index = index;
  view.map.mark(index, view.held);
  showTransfer(data, view.layer, index);
  const row = index.slice(1).join();
  if (envelope && row !== view.row) drawRadials(data, envelope, index);
  view.row = row;
}

function redraw() {
  view.map = drawMap(data, view.layer, view.index);
  choose(view.index);
}

function pointAt(event) {
  const found = view.map.find(event);
  if (found?.some((i, n) => i !== view.index[n])) choose([...found, ...view.index.slice(2)]);
}

function hold(held) {
  view.held = held;
  view.map.mark(view.index, held);
}

function pressKey(event) {
  const move = {
    ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1],
    Home: [-Infinity, 0], End: [Infinity, 0],
  }[event.key];
  if (event.altKey || event.ctrlKey || event.metaKey || !(move || event.key === "Enter")) return;
  event.preventDefault();
  if (!move) return hold(!view.held);
  choose(view.layer.axes.map(({values}, n) =>
    Math.min(Math.max(view.index[n] + (move[n] ?? 0), 0), values.length - 1)));
}

function addMenu(label, texts, selected, onChange) {
  const menu = html("select", ...texts.map((text) => html("option", text)));
  menu.selectedIndex = selected;
  menu.addEventListener("change", () => {
    onChange(menu.selectedIndex);
    redraw();
  });
  byId("controls").append(html("label", label, menu));
}

function showBranching({note, headings, rows}) {
  byId("branching-note").textContent = note;
  const line = (tag, texts) => html("tr", ...texts.map((text) => html(tag, text)));
  if (!rows.length) return;
  byId("branching-table").append(line("th", headings), ...rows.map((row) => line("td", row)));
}

byId("coverage").textContent = data.coverage;
byId("study").textContent = data.study;
Object.assign(byId("thinning"), {textContent: data.thinning, hidden: !data.thinning});
byId("radial").hidden = !envelope;
byId("objective").textContent = data.heading;
byId("branching").hidden = !data.branching;
if (data.branching) showBranching(data.branching);
if (layers.length > 1) {
  addMenu("Show", layers.map(({name}) => name), 0, (chosen) => {
    view.layer = layers[chosen];
    view.index[0] = view.layer.start[0];
  });
}
view.layer.axes.forEach(({label, values, dates}, n) => {
  if (n < 2) return;
  const texts = dates ?? values.map((value) => short(value));
  addMenu(label, texts, view.index[n], (i) => view.index[n] = i);
});
byId("map").addEventListener("pointermove", (event) => view.held || pointAt(event));
byId("map").addEventListener("click", (event) => {
  pointAt(event);
  hold(!view.held);
});
byId("map").addEventListener("keydown", pressKey);
addEventListener("resize", redraw);
redraw();
