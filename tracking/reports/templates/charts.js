// A chart draws the front on `pen`, marks one row, and says how far a row is from a click.
const format = (value, digits = 10) => value.toLocaleString("en", {
  maximumSignificantDigits: digits, notation: Math.abs(value) >= 1e15 ? "scientific" : "standard",
});
const heading = objective => `${objective.name} (${objective.sense}imised)`;
const LEFT = 140, RIGHT = 1070, TOP = 50, BOTTOM = 800;
const LEVEL_LABELS = 10;  // With more axes, only their names fit.

function ticks([low, high]) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find(factor => power * factor >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step + 0);
}

function scatterChart(pen, columns, objectives) {
  const whole = columns.map(extent).map(([low, high]) => [low - (high - low) / 30, high + (high - low) / 30]);
  let [xs, ys] = whole;
  const x = value => LEFT + (RIGHT - LEFT) * (value - xs[0]) / (xs[1] - xs[0]);
  const y = value => BOTTOM - (BOTTOM - TOP) * (value - ys[0]) / (ys[1] - ys[0]);
  const spot = row => [x(columns[0][row]), y(columns[1][row])];
  const visible = ([left, top]) => left >= LEFT && left <= RIGHT && top >= TOP && top <= BOTTOM;
  return {
    draw() {
      Object.assign(pen, { fillStyle: INK, strokeStyle: GREY, lineWidth: 1.5, textAlign: "center" });
      pen.strokeRect(LEFT, TOP, RIGHT - LEFT, BOTTOM - TOP);
      for (const tick of ticks(xs)) pen.fillText(format(tick), x(tick), BOTTOM + 32);
      pen.fillText(heading(objectives[0]), (LEFT + RIGHT) / 2, BOTTOM + 75);
      pen.textAlign = "right";
      for (const tick of ticks(ys)) pen.fillText(format(tick), LEFT - 10, y(tick) + 7);
      pen.textAlign = "left";
      pen.fillText(heading(objectives[1]), 20, 30);
      const shown = Array.from(columns[0], (_, row) => spot(row)).filter(visible);
      pen.fillStyle = BLUE;
      for (const at of shown) shown.length > 500 ? pen.fillRect(at[0] - 2, at[1] - 2, 4, 4) : dot(pen, at, 5, BLUE);
    },
    mark: (row, colour) => visible(spot(row)) && dot(pen, spot(row), 11, colour),
    distance: (row, at) => Math.hypot(spot(row)[0] - at[0], spot(row)[1] - at[1]),
    zoom(from, to) {
      const between = ([low, high], a, b) => [a, b].map(share => low + (high - low) * share).sort((p, q) => p - q);
      const across = at => (at[0] - LEFT) / (RIGHT - LEFT), up = at => (BOTTOM - at[1]) / (BOTTOM - TOP);
      [xs, ys] = from ? [between(xs, across(from), across(to)), between(ys, up(from), up(to))] : whole;
    },
  };
}

function parallelChart(pen, columns, objectives) {
  const ranges = columns.map(extent), gap = (RIGHT - LEFT - 50) / (columns.length - 1);
  const x = axis => LEFT - 20 + axis * gap;
  const y = (axis, row) => BOTTOM - (BOTTOM - TOP) * (columns[axis][row] - ranges[axis][0]) / (ranges[axis][1] - ranges[axis][0]);
  function upright(text, left) {
    pen.save();
    Object.assign(pen, { textAlign: "right", textBaseline: "middle" }).translate(left, BOTTOM + 8);
    pen.rotate(-Math.PI / 2);
    pen.fillText(text, 0, 0, 90);
    pen.restore();
  }
  function line(row, strokeStyle, lineWidth) {
    Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
    columns.forEach((_, axis) => pen.lineTo(x(axis), y(axis, row)));
    pen.stroke();
  }
  return {
    draw() {
      const count = columns[0].length, step = Math.ceil(count / 1500);
      for (let row = 0; row < count; row += step) line(row, `hsl(${200 + 90 * row / count} 70% 40% / ${count > 200 ? 0.12 : 0.5})`, 1.5);
      Object.assign(pen, { fillStyle: INK, textAlign: "center" });
      ranges.forEach(([low, high], axis) => {
        pen.fillRect(x(axis) - 1, TOP, 2, BOTTOM - TOP);
        if (columns.length > LEVEL_LABELS) return upright(objectives[axis].name, x(axis));
        pen.fillText(format(high, 6), x(axis), TOP - 12);
        pen.fillText(format(low, 6), x(axis), BOTTOM + 30);
        pen.fillText(heading(objectives[axis]), x(axis), BOTTOM + 70, Math.min(gap - 10, 220));
      });
    },
    mark: (row, colour) => line(row, colour, 5),
    distance(row, at) {
      const place = Math.min(Math.max((at[0] - x(0)) / gap, 0), columns.length - 1.001), axis = Math.floor(place);
      return Math.abs(y(axis, row) + (y(axis + 1, row) - y(axis, row)) * (place - axis) - at[1]);
    },
    zoom() {},
  };
}
