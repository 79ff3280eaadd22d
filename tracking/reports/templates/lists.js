// Drawings of solutions that have parts: lists, the rows of a grid, and variables.
const PALETTE = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195"];
const colour = at => PALETTE[at] ?? `hsl(${at * 137.5} 60% ${32 + at % 3 * 10}%)`;
const tint = at => `color-mix(in srgb, ${colour(at)} 45%, white)`;
const listName = (form, at) => form.list_labels?.[at] ?? `List ${at}`;
const MOST_NAMED = 40, MOST_CELLS = 20000;

function leftOut(lists, form) {
  const held = new Set(lists.flat());
  return Array.from({ length: form.item_count }, (_, item) => item).filter(item => !held.has(item));
}

function legend(figure, entries) {
  if (entries.length > MOST_NAMED) return;
  const caption = Object.assign(element(figure, "figcaption"), { className: "legend" });
  for (const [background, text] of entries) {
    const entry = element(caption, "span");
    element(entry, "i").style.background = background;
    entry.append(text);
  }
}

// The shortest beginnings that tell the names apart, or else their numbers.
function initials(names) {
  const cut = size => names.map(name => [...name].slice(0, size).join(""));
  const sizes = names.every(name => name.length <= 3) ? [3] : [1, 2, 3];
  return sizes.map(cut).find(short => new Set(short).size === names.length);
}

function roster(panel, rows, form) {
  const width = rows[0].length, values = [...new Set(rows.flat())].sort((a, b) => a - b);
  if (rows.length * width > MOST_CELLS) return cells(panel, rows.flat(), width, true);
  const figure = Object.assign(element(panel, "figure"), { className: "wide" });
  const table = element(Object.assign(element(figure, "div"), { className: "roster" }), "table");
  const short = form.value_labels && initials(form.value_labels), mark = value => short?.[value] ?? value;
  const name = value => form.value_labels?.[value] ?? value, shade = value => value ? tint(value - 1) : "#eef1f4";
  const columns = rows[0].map((_, at) => form.column_labels?.[at] ?? `${at}`), head = element(table, "tr");
  head.classList.toggle("upright", columns.some(text => text.length > (width > 14 ? 2 : 3)));
  for (const text of ["", ...columns]) element(element(head, "th"), "span", text);
  rows.forEach((row, at) => {
    const line = element(table, "tr"), person = form.row_labels?.[at] ?? at;
    element(line, "th", person);
    row.forEach((value, column) => {
      const cell = element(line, "td", mark(value));
      cell.style.background = shade(value);
      cell.title = `${person}, ${columns[column]}: ${name(value)}`;
    });
  });
  legend(figure, values.map(value => [shade(value), mark(value) === name(value) ? name(value) : `${mark(value)}: ${name(value)}`]));
}

// A lane for each list, and in it a bar for each item. Of many lists, the empty ones get no lane.
function lanes(panel, lists, form, duration, timed) {
  const shown = lists.map((items, list) => ({ items, list, name: listName(form, list) }))
    .filter(({ items }) => items.length || lists.length <= MOST_NAMED);
  const rest = leftOut(lists, form);
  if (rest.length && !timed) shown.push({ items: rest, name: "Left out" });
  const height = Math.max(2, Math.min(52, Math.floor(2000 / shown.length))), bottom = height * shown.length;
  const pen = newPen(panel, 1100, bottom + (timed ? 40 : 1)), lettered = height >= 16;
  pen.canvas.parentNode.className = "wide";
  pen.canvas.style.maxHeight = "";
  Object.assign(pen, { font: `${Math.min(22, height - 4)}px sans-serif`, textBaseline: "middle" });
  const left = lettered ? 14 + Math.min(220, Math.max(0, ...shown.map(({ name }) => pen.measureText(name).width))) : 10;
  const end = extent([0, ...shown.map(({ items, list }) => items.reduce((sum, item) => sum + duration(item, list), 0))])[1];
  const scale = (1060 - left) / end, gap = lettered ? 6 : 1;
  shown.forEach(({ items, list, name }, lane) => {
    const y = lane * height, middle = y + (height - gap) / 2 + 1;
    let x = left;
    pen.fillStyle = "#f4f6f8";
    pen.fillRect(left, y, 1060 - left, height - gap);
    pen.fillStyle = INK;
    if (lettered) pen.fillText(name, 0, middle, left - 14);
    for (const item of items) {
      const width = duration(item, list) * scale, text = form.labels?.[item] ?? item;
      pen.fillStyle = list === undefined ? GREY : timed ? `hsl(${item * 137.5} 55% 75%)` : tint(list);
      pen.fillRect(x, y, Math.max(width - 2, 1), height - gap);
      pen.fillStyle = INK;
      if (lettered && pen.measureText(text).width * 0.75 < width - 10) pen.fillText(text, x + 4, middle, width - 10);
      x += width;
    }
  });
  if (!timed) return;
  Object.assign(pen, { font: "22px sans-serif", textAlign: "center", fillStyle: INK });
  pen.fillRect(left, bottom, 1060 - left, 1.5);
  for (const tick of ticks([0, end])) {
    pen.fillRect(left + tick * scale, bottom, 1.5, 8);
    pen.fillText(format(tick), left + tick * scale, bottom + 25);
  }
}

Object.assign(DRAWINGS, {
  // A list without order is drawn as a star around its depot, or else around its own centre.
  routes(panel, { points, depots }, lists, form) {
    const [all, height] = project([...points, ...depots ?? []], 760), pen = newPen(panel, 760, height);
    const spots = all.slice(0, points.length), homes = all.slice(points.length), dense = spots.length > 300;
    const rest = leftOut(lists, form), used = [...lists.keys()].filter(list => lists[list].length);
    pen.canvas.style.maxHeight = "560px";
    for (const list of used) {
      const stops = lists[list].map(item => spots[item]), home = homes[list];
      const centre = home ?? [0, 1].map(axis => stops.reduce((sum, stop) => sum + stop[axis], 0) / stops.length);
      const path = !form.ordered ? stops.flatMap(stop => [centre, stop]) : home ? [home, ...stops, home] : stops;
      Object.assign(pen, { strokeStyle: colour(list), lineWidth: dense ? 1.2 : 3, lineJoin: "round" }).beginPath();
      for (const spot of path) pen.lineTo(...spot);
      pen.stroke();
      for (const stop of stops) dot(pen, stop, dense ? 2.5 : 6, colour(list));
    }
    for (const item of rest) dot(pen, spots[item], dense ? 2.5 : 6, GREY);
    pen.fillStyle = INK;
    for (const [x, y] of homes) pen.fillRect(x - 9, y - 9, 18, 18);
    named(pen, spots, form.labels);
    legend(pen.canvas.parentNode, [...used.map(list => [colour(list), listName(form, list)]),
      ...rest.length ? [[GREY, "Left out"]] : [], ...depots ? [[INK, "Depot"]] : []]);
  },
  queues: (panel, { durations }, lists, form) => lanes(panel, lists, form, (item, list) => durations[item][list] ?? durations[item], true),
  lists: (panel, _, lists, form) => lanes(panel, lists, form, () => 1, false),
  // Each variable under its name: as a drawing where that says more, and else in words.
  variables(panel, _, solution, { variables }) {
    const figure = Object.assign(element(panel, "figure"), { className: "wide" });
    for (const [name, part] of variables) {
      const line = element(figure, "p"), box = element(figure, "div"), value = solution[name];
      element(line, "strong", name);
      if (part.form || part.drawing.kind !== "values" || value.length > 6) draw(box, part, value);
      if (!box.firstChild) line.append(` ${describe(part, value)}`);
    }
  },
});

function draw(panel, form, solution) {
  if (form.form === "grid") roster(panel, solution, form);
  else if (form.form !== "option") DRAWINGS[form.drawing.kind]?.(panel, form.drawing, solution, form);
}

function describe(form, solution) {
  const name = item => form.labels?.[item] ?? item, { kind } = form.drawing;
  const shown = value => form.value_labels?.[value - (form.lowest ?? 0)] ?? format(value);
  if (form.form === "variables") return form.variables.map(([key, part]) => `${key}:${["lists", "grid"].includes(part.form) ? "\n" : " "}${describe(part, solution[key])}`).join("\n");
  if (form.form === "option") return solution;
  if (form.form === "grid") return solution.map((row, at) => `${form.row_labels?.[at] ?? at}: ${row.map(shown).join(", ")}`).join("\n");
  if (form.form === "lists") {
    const rest = leftOut(solution, form);
    const texts = solution.map((items, at) => `${listName(form, at)}: ${items.map(name).join(form.ordered ? " → " : ", ") || "empty"}`);
    return [...texts, ...rest.length ? [`Left out: ${rest.map(name).join(", ")}`] : []].join("\n");
  }
  if (kind === "edges") return inPairs(solution).map(ends => ends.map(name).join(" – ")).join(", ");
  if (form.lists_items) return solution.map(name).join(["choice", "points"].includes(kind) ? ", " : " → ") || "none";
  if (["bits", "graph"].includes(kind)) return solution.flatMap((bit, at) => bit ? [name(at)] : []).join(", ");
  return solution.map((value, at) => form.labels ? `${name(at)} = ${shown(value)}` : shown(value)).join(", ");
}
