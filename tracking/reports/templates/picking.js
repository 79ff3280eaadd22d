// Ties the chart to the panel that shows the picked solution.
const TYPES = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f8: Float64Array };
const byId = id => document.getElementById(id);

async function unpack(text, type) {
  const bytes = Uint8Array.from(atob(text), character => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new TYPES[type](await new Response(stream).arrayBuffer());
}

// The solution at a place of the page's own, as a list of members.
async function membersAt(front, place) {
  const block = await unpack(front.blocks[Math.floor(place / front.perBlock)], front.type);
  const at = place % front.perBlock, count = front.form.drawing.members ?? 1, size = front.length / count;
  if (!front.length) return JSON.parse(new TextDecoder().decode(block))[at];
  return Array.from({ length: count }, (_, member) => Array.from(block.subarray((at * count + member) * size, (at * count + member + 1) * size)));
}

(async () => {
  const front = JSON.parse(byId("data").textContent), width = front.objectives.length;
  const values = await unpack(front.values, "f8"), rows = await unpack(front.rows, "u4");
  const columns = front.objectives.map((_, axis) => values.filter((_, at) => at % width === axis));
  const canvas = byId("front"), pen = Object.assign(canvas.getContext("2d"), { font: "22px sans-serif" });
  const chart = (width === 2 ? scatterChart : parallelChart)(pen, columns, front.objectives);
  let picked, backdrop, pressed;

  function redraw() {
    pen.clearRect(0, 0, canvas.width, canvas.height);
    chart.draw();
    chart.mark(front.knee, INK);
    backdrop = pen.getImageData(0, 0, canvas.width, canvas.height);
  }

  async function pick(place) {
    picked = place = Math.min(Math.max(place, 0), rows.length - 1);
    const row = rows[place], members = await membersAt(front, place), { form } = front;
    if (place !== picked) return;
    pen.putImageData(backdrop, 0, 0);
    chart.mark(row, ORANGE);
    for (const id of ["values", "drawing"]) byId(id).replaceChildren();
    front.objectives.forEach((objective, axis) => {
      const line = element(byId("values"), "tr");
      element(line, "td", heading(objective));
      element(line, "td", format(columns[axis][row]));
    });
    const several = members.length > 1, gap = ["lists", "grid", "variables"].includes(form.form) ? "\n" : " ";
    byId("drawing").classList.toggle("several", several);
    for (const member of members) draw(byId("drawing"), form, member);
    byId("items").textContent = members.map((member, at) => (several ? `${at + 1}:${gap}` : "") + describe(form, member)).join("\n");
    byId("picked").textContent = width === 1 ? "Best" : `Point ${row + 1}` + (row === front.knee ? ", the suggested knee" : "");
  }

  const position = event => [event.offsetX, event.offsetY].map(at => at * canvas.width / canvas.clientWidth);
  const dragged = to => pressed && to.every((at, axis) => Math.abs(at - pressed[axis]) > 10);
  canvas.onpointerdown = event => { pressed = position(event); };
  canvas.onpointermove = event => {
    const to = position(event);
    if (width !== 2 || !event.buttons || !dragged(to)) return;
    pen.putImageData(backdrop, 0, 0);
    pen.strokeRect(...pressed, to[0] - pressed[0], to[1] - pressed[1]);
  };
  canvas.onpointerup = event => {
    const to = position(event);
    if (dragged(to)) {
      chart.zoom(pressed, to);
      redraw();
      return pick(picked);
    }
    const gaps = Array.from(rows, row => chart.distance(row, to));
    pick(gaps.reduce((best, gap, place) => gap < gaps[best] ? place : best, 0));
  };
  canvas.ondblclick = () => { chart.zoom(); redraw(); pick(picked); };
  canvas.onkeydown = event => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) pick(picked + step);
  };
  byId("knee").onclick = () => pick(rows.indexOf(front.knee));
  byId("front-panel").hidden = width === 1;
  redraw();
  pick(rows.indexOf(front.knee));
})();
