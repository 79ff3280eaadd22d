// Each kind of drawing takes the problem's description, a solution and its form, and fills `panel`.
const BLUE = "#0072b2", ORANGE = "#d55e00", INK = "#1b2733", GREY = "#b9c2ca";

function element(parent, tag, text) {
  const child = parent.appendChild(document.createElement(tag));
  if (text !== undefined) child.textContent = text;
  return child;
}

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) { low = Math.min(low, value); high = Math.max(high, value); }
  return high > low ? [low, high] : [low - 1, high + 1];
}

function newPen(panel, width, height, caption) {
  const figure = element(panel, "figure"), canvas = element(figure, "canvas");
  Object.assign(canvas, { width, height });
  canvas.style.maxHeight = "380px";
  if (caption) element(figure, "figcaption", caption);
  return Object.assign(canvas.getContext("2d"), { lineWidth: 2.5, font: "18px sans-serif" });
}

function project(points, side) {
  const [xs, ys] = [0, 1].map(axis => extent(points.map(point => point[axis])));
  const scale = (side - 30) / Math.max(xs[1] - xs[0], ys[1] - ys[0]);
  const spots = points.map(([x, y]) => [15 + (x - xs[0]) * scale, 15 + (ys[1] - y) * scale]);
  return [spots, 30 + (ys[1] - ys[0]) * scale];
}

function dot(pen, [x, y], radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function named(pen, spots, labels) {
  if (!labels || spots.length > 30) return;
  Object.assign(pen, { fillStyle: INK, font: "24px sans-serif" });
  spots.forEach(([x, y], at) => {
    const right = x > pen.canvas.width / 2;
    pen.textAlign = right ? "right" : "left";
    pen.fillText(labels[at], x + (right ? -10 : 10), y < 35 ? y + 24 : y - 9, 220);
  });
}

// Vertices with the same neighbours get the same place, so each later one steps aside.
function apart(points) {
  const seen = new Map();
  return points.map(([x, y]) => {
    const key = [x, y].map(at => Math.round(at / 20)).join(), before = seen.get(key) ?? 0;
    seen.set(key, before + 1);
    const step = Math.sqrt(before) * 900 / Math.sqrt(points.length);
    return [x + step * Math.cos(2.4 * before), y + step * Math.sin(2.4 * before)];
  });
}

function cells(panel, values, columns, numbered) {
  const side = Math.max(1, Math.floor(760 / columns)), [low, high] = extent([0, ...new Set(values)]);
  const pen = newPen(panel, side * columns, side * Math.ceil(values.length / columns));
  const gap = side > 5 ? 2 : 0;
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", font: `${Math.min(side * 0.45, 30)}px sans-serif` });
  values.forEach((value, at) => {
    const x = at % columns * side, y = Math.floor(at / columns) * side;
    pen.fillStyle = `hsl(202 80% ${93 - (numbered ? 40 : 58) * (value - low) / (high - low)}%)`;
    pen.fillRect(x, y, side - gap, side - gap);
    pen.fillStyle = INK;
    if (numbered && side > 20 && Number.isInteger(value)) pen.fillText(value, x + side / 2, y + side / 2);
  });
}

function lines(pen, spots, pairs, colour, width) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.beginPath();
  for (const [one, other] of pairs) { pen.moveTo(...spots[one]); pen.lineTo(...spots[other]); }
  pen.stroke();
}

const inPairs = flat => flat.flatMap((end, at) => at % 2 ? [[flat[at - 1], end]] : []);

// Rings around the busiest vertex, with each branch's angle in proportion to its leaves.
function radialPoints(edges) {
  const around = Array.from({ length: edges.length + 1 }, () => []);
  for (const [one, other] of edges) { around[one].push(other); around[other].push(one); }
  const root = around.reduce((best, list, at) => list.length > around[best].length ? at : best, 0);
  const order = [root], parent = [], depth = [], leaves = around.map(() => 0), start = [], points = [];
  depth[root] = start[root] = 0;
  for (const vertex of order) for (const next of around[vertex]) if (next !== parent[vertex]) {
    parent[next] = vertex;
    depth[next] = depth[vertex] + 1;
    order.push(next);
  }
  for (const vertex of [...order].reverse()) leaves[parent[vertex]] += leaves[vertex] ||= 1;
  for (const vertex of order) {
    if (vertex !== root) { start[vertex] = start[parent[vertex]]; start[parent[vertex]] += leaves[vertex]; }
    const angle = 2 * Math.PI * (start[vertex] + leaves[vertex] / 2) / leaves[root];
    points[vertex] = [depth[vertex] * Math.cos(angle), depth[vertex] * Math.sin(angle)];
  }
  return points;
}

function bestStart(order, durations, { date, early, late }) {
  let balance = order.reduce((sum, job) => sum + late[job], 0), end = 0;
  for (const job of order) {
    end += durations[job];
    if ((balance -= early[job] + late[job]) <= 0) break;
  }
  return Math.max(date - end, 0);
}

const DRAWINGS = {
  tour(panel, { maps, closed = true }, solution, { labels }) {
    for (const map of maps.slice(0, 3)) {
      const [spots, height] = project(map.points, 760), pen = newPen(panel, 760, height, map.name);
      pen.strokeStyle = BLUE;
      for (const city of solution) pen.lineTo(...spots[city]);
      if (closed) pen.closePath();
      pen.stroke();
      if (spots.length <= 2000) for (const spot of spots) dot(pen, spot, spots.length > 300 ? 2 : 5, INK);
      if (!closed) dot(pen, spots[solution[0]], 8, ORANGE);
      named(pen, spots, labels);
    }
  },
  points(panel, { points }, solution, { lists_items: listsItems, labels }) {
    const [spots, height] = project(points, 760), pen = newPen(panel, 760, height);
    for (const spot of spots) dot(pen, spot, 4, GREY);
    solution.forEach((value, at) => (listsItems || value) && dot(pen, spots[listsItems ? value : at], 8, ORANGE));
    named(pen, spots, labels);
  },
  grid: (panel, { columns }, solution) => cells(panel, solution, columns, true),
  bits: (panel, _, solution) => cells(panel, solution, Math.max(20, Math.ceil(Math.sqrt(2 * solution.length)))),
  graph(panel, { points, edges, marks }, solution, { labels }) {
    const caption = marks === "cut" ? "Blue edges are cut" : "Blue edges touch a chosen, orange vertex";
    const [spots, height] = project(apart(points), 760), pen = newPen(panel, 760, height, caption);
    const marked = ([one, other]) => marks === "cut" ? solution[one] !== solution[other] : solution[one] || solution[other];
    const width = edges.length > 500 ? 0.5 : edges.length > 60 ? 2 : 4;
    lines(pen, spots, edges.filter(edge => !marked(edge)), GREY, width);
    lines(pen, spots, edges.filter(marked), BLUE, width);
    spots.forEach((spot, at) => dot(pen, spot, spots.length > 300 ? 3 : 7, solution[at] ? ORANGE : INK));
    named(pen, spots, labels);
  },
  edges(panel, { points }, solution, { labels }) {
    const edges = inPairs(solution), [spots, height] = project(points ?? radialPoints(edges), 760);
    const pen = newPen(panel, 760, height);
    lines(pen, spots, edges, BLUE, 2.5);
    for (const spot of spots) dot(pen, spot, spots.length > 300 ? 2 : 5, INK);
    named(pen, spots, labels);
  },
  // In the solution's order: what lies above the diagonal is earned.
  matrix(panel, { matrix }, order) {
    const shade = value => Math.sign(value) * Math.abs(value) ** 0.25;
    cells(panel, order.flatMap(row => order.map(column => shade(matrix[row][column]))), order.length);
  },
  // An ordering runs on one machine; otherwise each job's value is its machine.
  schedule(panel, { durations, limits, due }, solution, { lists_items: listsItems, labels, value_labels: valueLabels, lowest = 0 }) {
    const ends = new Map(limits?.map((_, machine) => [machine, 0]));
    if (due) ends.set(0, bestStart(solution, durations, due));
    const bars = solution.map((value, at) => {
      const [job, machine] = listsItems ? [value, 0] : [at, value], start = ends.get(machine) ?? 0;
      const length = durations[job][machine] ?? durations[job];
      ends.set(machine, start + length);
      return { job, machine, start, length };
    });
    const marks = limits ?? (due ? [due.date] : []), rows = [...ends.keys()].sort((a, b) => a - b);
    const left = valueLabels ? 140 : 0, scale = (1090 - left) / (Math.max(...ends.values(), ...marks) || 1), height = rows.length > 1 ? 50 : 120;
    const caption = limits ? "A line marks each capacity" : due && "The line marks the due date";
    const pen = newPen(panel, 1100, height * rows.length, caption);
    for (const { job, machine, start, length } of bars) {
      const x = left + start * scale, y = height * rows.indexOf(machine), width = length * scale;
      pen.fillStyle = `hsl(${job * 137.5} 55% 75%)`;
      pen.fillRect(x, y, Math.max(width - 1, 1), height - 6);
      pen.fillStyle = INK;
      const name = labels?.[job] ?? job;
      if (pen.measureText(name).width < width - 5) pen.fillText(name, x + 3, y + height / 2 + 3);
    }
    marks.forEach((mark, row) => pen.fillRect(left + mark * scale, height * row, 4, height - 2));
    if (valueLabels) rows.forEach((machine, row) => pen.fillText(valueLabels[machine - lowest], 0, height * (row + 0.5) + 3, left - 8));
  },
  values(panel, _, solution) {
    const pen = newPen(panel, 1100, 300), [low, high] = extent([0, ...new Set(solution)]);
    const width = 1100 / solution.length, y = value => 295 - 290 * (value - low) / (high - low);
    pen.fillStyle = BLUE;
    solution.forEach((value, at) => pen.fillRect(at * width, y(0), width * 0.85, y(value) - y(0) || -1));
  },
};
