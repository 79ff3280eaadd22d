// Each kind of drawing takes the problem's description and a solution, and fills `panel`.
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

function cells(panel, values, columns) {
  const side = Math.max(1, Math.floor(760 / columns)), [low, high] = extent([0, ...new Set(values)]);
  const pen = newPen(panel, side * columns, side * Math.ceil(values.length / columns));
  const gap = side > 5 ? 2 : 0;
  values.forEach((value, at) => {
    pen.fillStyle = `hsl(202 80% ${93 - 58 * (value - low) / (high - low)}%)`;
    pen.fillRect(at % columns * side, Math.floor(at / columns) * side, side - gap, side - gap);
  });
}

const DRAWINGS = {
  tour(panel, { maps }, solution) {
    for (const map of maps.slice(0, 3)) {
      const [spots, height] = project(map.points, 760), pen = newPen(panel, 760, height, map.name);
      pen.strokeStyle = BLUE;
      for (const city of solution) pen.lineTo(...spots[city]);
      pen.closePath();
      pen.stroke();
      if (spots.length <= 2000) for (const spot of spots) dot(pen, spot, spots.length > 300 ? 2 : 5, INK);
    }
  },
  points(panel, { points }, solution, listsItems) {
    const [spots, height] = project(points, 760), pen = newPen(panel, 760, height);
    for (const spot of spots) dot(pen, spot, 4, GREY);
    solution.forEach((value, at) => (listsItems || value) && dot(pen, spots[listsItems ? value : at], 8, ORANGE));
  },
  grid: (panel, { columns }, solution) => cells(panel, solution, columns),
  bits: (panel, _, solution) => cells(panel, solution, Math.max(20, Math.ceil(Math.sqrt(2 * solution.length)))),
  // An ordering runs on one machine; otherwise each job's value is its machine.
  schedule(panel, { durations }, solution, listsItems) {
    const ends = new Map();
    const bars = solution.map((value, at) => {
      const [job, machine] = listsItems ? [value, 0] : [at, value], start = ends.get(machine) ?? 0;
      ends.set(machine, start + durations[job]);
      return { job, machine, start };
    });
    const rows = [...ends.keys()].sort((a, b) => a - b), scale = 1100 / (Math.max(...ends.values()) || 1);
    const pen = newPen(panel, 1100, 50 * rows.length);
    for (const { job, machine, start } of bars) {
      const x = start * scale, y = 50 * rows.indexOf(machine), width = durations[job] * scale;
      pen.fillStyle = `hsl(${job * 137.5} 55% 75%)`;
      pen.fillRect(x, y, Math.max(width - 1, 1), 44);
      pen.fillStyle = INK;
      if (pen.measureText(job).width < width - 5) pen.fillText(job, x + 3, y + 28);
    }
  },
  values(panel, _, solution) {
    const pen = newPen(panel, 1100, 300), [low, high] = extent([0, ...new Set(solution)]);
    const width = 1100 / solution.length, y = value => 295 - 290 * (value - low) / (high - low);
    pen.fillStyle = BLUE;
    solution.forEach((value, at) => pen.fillRect(at * width, y(0), width * 0.85, y(value) - y(0) || -1));
  },
};
