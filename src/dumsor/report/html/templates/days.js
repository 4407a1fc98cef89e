// The day viewer. It draws one day of the hours that the page carries.
"use strict";
const printing = window.matchMedia("print");
function showDays() {
  const byId = (id) => document.getElementById(id);
  if (!byId("year")) return;

  const year = JSON.parse(byId("year").textContent);
  const DAY_MS = 86400000;
  const FIRST_MS = Date.parse(year.first);
  const LAST_DAY = year.load.length / 24 - 1;
  const HEIGHT = 290;
  const BAND = year.soc ? 62 : 0; // the height kept for the battery's charge
  const MARGIN = { left: 52, right: year.soc ? 40 : 18, top: 8, bottom: 38 };
  const chart = byId("day-chart");
  let day = year.hardest;

  function add(parent, tag, attributes, text) {
    const element = document.createElementNS(chart.namespaceURI, tag);
    for (const name in attributes) element.setAttribute(name, attributes[name]);
    if (text !== undefined) element.textContent = text;
    return parent.appendChild(element);
  }

  const write = (text, x, y, anchor, more) =>
    add(chart, "text", Object.assign({ x, y, "text-anchor": anchor }, more), text);
  const line = (points, stroke, width) =>
    add(chart, "polyline", { points: points.join(" "), fill: "none", stroke, "stroke-width": width });
  const dateOf = (number) => new Date(FIRST_MS + number * DAY_MS);
  const isoOf = (number) => dateOf(number).toISOString().slice(0, 10);
  const hoursOf = (series) => series.slice(24 * day, 24 * day + 24);

  // Every day has the same scale, so that days can be compared.
  function scales(width) {
    const top = MARGIN.top + BAND;
    const bottom = HEIGHT - MARGIN.bottom;
    return {
      x: (hour) => MARGIN.left + ((width - MARGIN.left - MARGIN.right) * hour) / 24,
      y: (kw) => bottom - ((bottom - top) * (kw - year.low)) / (year.high - year.low),
      top,
      bottom,
    };
  }

  function block({ x }, hour, from, to, fill, opacity) {
    add(chart, "rect", {
      x: x(hour),
      y: Math.min(from, to),
      width: x(hour + 1) - x(hour),
      height: Math.abs(to - from),
      fill,
      opacity,
      "shape-rendering": "crispEdges",
    });
  }

  function drawOutages(scale) {
    hoursOf(year.outage).forEach((percent, hour) => {
      const opacity = 0.4 + 0.006 * percent;
      if (percent) block(scale, hour, MARGIN.top, scale.bottom, year.colours.outage, opacity);
    });
  }

  function drawPower(scale) {
    const { x, y } = scale;
    const above = new Array(24).fill(0);
    const below = new Array(24).fill(0);
    for (const layer of year.layers) {
      hoursOf(layer.hours).forEach((steps, hour) => {
        if (!steps) return;
        const side = steps > 0 ? above : below;
        const base = side[hour];
        side[hour] += steps * year.stepKw;
        block(scale, hour, y(base), y(side[hour]), layer.colour, 1);
      });
    }
    const load = hoursOf(year.load).map((steps) => y(steps * year.stepKw));
    line([x(0), y(0), x(24), y(0)], year.colours.muted, 1);
    line(load.map((level, hour) => [x(hour), level, x(hour + 1), level]), year.colours.ink, 1.5);
  }

  function drawCharge({ x }) {
    const y = (percent) => MARGIN.top + (BAND - 14) * (1 - percent / 100);
    const points = hoursOf(year.soc).map((percent, hour) => [x(hour + 1), y(percent)]);
    if (day > 0) points.unshift([x(0), y(year.soc[24 * day - 1])]);
    for (const percent of [0, 100]) {
      line([x(0), y(percent), x(24), y(percent)], year.colours.muted, 0.5);
      write(percent + "%", x(24) + 4, y(percent) + 4, "start");
    }
    write("Battery", x(0) - 4, y(50) + 4, "end");
    line(points, year.colours.battery, 2);
  }

  function drawAxes({ x, y, top, bottom }) {
    const rough = (year.high - year.low) / 6;
    const power = Math.pow(10, Math.floor(Math.log10(rough)));
    const step = power * [1, 2, 5, 10].find((times) => times * power >= rough);
    for (let tick = Math.ceil(year.low / step); tick * step <= year.high; tick++) {
      const kw = Number((tick * step).toPrecision(6));
      line([x(0) - 4, y(kw), x(0), y(kw)], year.colours.ink, 1);
      write(String(kw).replace("-", "−"), x(0) - 6, y(kw) + 4, "end");
    }
    for (let hour = 0; hour <= 24; hour += 6) {
      line([x(hour), bottom, x(hour), bottom + 4], year.colours.ink, 1);
      write(String(hour).padStart(2, "0") + ":00", x(hour), bottom + 17, "middle");
    }
    line([x(0), top, x(0), bottom, x(24), bottom], year.colours.ink, 1);
    write("Time of day", x(12), HEIGHT - 4, "middle");
    write("Power (kW)", -(top + bottom) / 2, 11, "middle", { transform: "rotate(-90)" });
  }

  function draw() {
    const width = Math.max(chart.getBoundingClientRect().width, 280);
    const scale = scales(width);
    chart.textContent = "";
    chart.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
    drawOutages(scale);
    drawPower(scale);
    if (year.soc) drawCharge(scale);
    drawAxes(scale);
  }

  // The day's totals, which are also the chart's legend.
  function listTotals() {
    const list = byId("day-totals");
    const marks = {
      load_kw: { fill: year.colours.ink, y: 4, height: 2 },
      outage_hours: { fill: year.colours.outage },
    };
    list.textContent = "";
    for (const total of year.totals.concat(year.layers)) {
      const item = list.appendChild(document.createElement("li"));
      const mark = marks[total.variable] || { fill: total.colour || "none" };
      const swatch = add(item, "svg", { viewBox: "0 0 10 10", "aria-hidden": true });
      add(swatch, "rect", Object.assign({ width: 10, height: 10 }, mark));
      item.append(total.name + " ");
      const amount = item.appendChild(document.createElement("b"));
      amount.textContent = `${total.days[day]} ${total.unit || "kWh"}`;
    }
  }

  function show(number) {
    if (Number.isNaN(number)) return;
    day = Math.min(Math.max(number, 0), LAST_DAY);
    byId("slider").value = day;
    if (byId("date").value !== isoOf(day)) byId("date").value = isoOf(day);
    byId("previous").disabled = day === 0;
    byId("next").disabled = day === LAST_DAY;
    const form = { weekday: "long", day: "numeric", month: "long", year: "numeric", timeZone: "UTC" };
    const name = dateOf(day).toLocaleDateString("en-GB", form);
    byId("day-name").textContent = day === year.hardest ? `${name}: the hardest day` : name;
    draw();
    listTotals();
  }

  Object.assign(byId("date"), { min: isoOf(0), max: isoOf(LAST_DAY) });
  byId("slider").max = LAST_DAY;
  byId("previous").addEventListener("click", () => show(day - 1));
  byId("next").addEventListener("click", () => show(day + 1));
  byId("hardest").addEventListener("click", () => show(year.hardest));
  byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
  byId("date").addEventListener("change", ({ target }) => {
    if (target.validity.valid) show((Date.parse(target.value) - FIRST_MS) / DAY_MS);
  });
  window.onresize = printing.onchange = draw;
  byId("still").hidden = true;
  byId("viewer").hidden = false;
  show(day);
}
showDays();
