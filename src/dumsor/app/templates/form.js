// The form: what it holds, which parts of it apply, and its town, week, appliances and files.
const byId = (id) => document.getElementById(id);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const form = byId("form");
const control = (name) => form.querySelector(`[name="${name}"]`);
const ROWS = "load.appliances.";

// --- The server, and what the browser keeps.

// Any failure comes back as one more error, so that callers have one thing to look at.
async function ask(path, options = {}, asFile = false) {
  let text = "dumsor is not answering. Start it again with “dumsor app”. Your form is kept.";
  try {
    const reply = await fetch(path, options);
    if (!reply.ok) text = await reply.text();
    else if (asFile && reply.headers.has("Content-Disposition")) return { file: await reply.blob() };
    else return await reply.json();
  } catch {}
  return { errors: [{ field: "", text }] };
}

const post = (path, values) => ask(path, { method: "POST", body: JSON.stringify(values) });
const textOf = (errors) => (errors || []).map((error) => error.text).join("\n");

// A browser may refuse to store anything.
function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {}
}

function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

const randomByte = (byte) => byte.toString(16).padStart(2, "0");
const folder = recall("folder") || [...crypto.getRandomValues(new Uint8Array(16))].map(randomByte).join("");
remember("folder", folder);

// --- The form's values.

// Only the fields that apply.
function sent() {
  const values = Object.fromEntries([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  return { ...values, folder };
}

// All of them, so that what is hidden by another choice is not lost.
function held() {
  const values = {};
  for (const one of all("[name]", form)) {
    if (one.type === "checkbox") values[one.name] = one.checked ? one.value : "";
    else if (one.type !== "radio" || one.checked) values[one.name] = one.value;
  }
  return values;
}

function fill(values) {
  form.reset();
  byId("rows").textContent = "";
  for (const one of all("[type=hidden]", form)) one.value = "";
  for (let row = 0; `${ROWS}${row}.name` in values; row++) addRow();
  for (const one of all("[name]", form).filter((each) => each.name in values)) {
    if (one.type === "checkbox" || one.type === "radio") one.checked = one.value === values[one.name];
    else one.value = values[one.name];
  }
  for (const label of all(".rare")) label.classList.toggle("offered", label.control.checked);
  hours.forEach((cell, at) => cell.setAttribute("aria-pressed", control("cuts.week").value[at] === "1"));
  clearErrors();
  changed();
  describeTown();
  for (const picker of all("[data-upload]")) readFile(picker.dataset.upload);
}

function changed() {
  const values = held();
  for (const panel of all("[data-when]")) {
    const wanted = panel.dataset.is;
    const matches = wanted.replace("!", "").split(" ").includes(values[panel.dataset.when]);
    panel.hidden = panel.disabled = matches === wanted.startsWith("!");
  }
  const currency = values["finance.currency"].trim().toUpperCase();
  for (const sign of all(".currency")) sign.textContent = currency || "money";
  for (const option of all("#tariff [data-currency]")) {
    const fits = currency ? option.dataset.currency === currency : option.dataset.currency;
    option.hidden = !option.selected && !fits;
  }
  byId("more-set").textContent = all("#more [inputmode]").some((one) => one.value) ? " (some are set)" : "";
  for (const row of all(".row")) showTypical(row);
  remember("form", values);
  form.dispatchEvent(new Event("changed"));
}

// --- Errors, each beside its field.

function clearErrors() {
  for (const place of all(".error")) place.textContent = "";
  for (const one of all("[aria-invalid]")) one.removeAttribute("aria-invalid");
}

const placeBeside = (one) => one.closest(".row")?.querySelector(".error") || byId(`${one.name || one.id}-error`);

// It returns the first field that is wrong.
function showErrors(errors) {
  const wrong = [];
  for (const { field, text } of errors) {
    const one = (field && (byId(field) || control(field))) || null;
    const beside = one && !one.closest("[hidden]") && placeBeside(one);
    const place = beside || byId("form-error");
    const label = one && (!beside || one.closest(".row")) && one.labels?.[0]?.innerText.trim();
    place.textContent += (place.textContent ? "\n" : "") + (label ? `${label}: ` : "") + text;
    if (!beside) continue;
    if (one.matches("input, select, textarea")) one.setAttribute("aria-invalid", "true");
    one.closest("details")?.setAttribute("open", "");
    wrong.push(one.matches("input, select, textarea") ? one : one.querySelector("input, [tabindex='0']"));
  }
  return all("input, select, textarea, button", form).find((one) => wrong.includes(one));
}

form.addEventListener("input", ({ target }) => {
  target.removeAttribute("aria-invalid");
  const place = placeBeside(target);
  if (place) place.textContent = "";
  changed();
});

// --- The town, found as it is typed.

const town = byId("site.place");
let towns = [];
let marked = -1;

function listTowns(found, mark = -1) {
  [towns, marked] = [found, mark];
  const options = towns.map((each, at) => {
    const option = Object.assign(document.createElement("li"), { id: `town-${at}`, textContent: each.label });
    option.setAttribute("role", "option");
    option.setAttribute("aria-selected", at === marked);
    option.addEventListener("mousedown", (event) => (event.preventDefault(), takeTown(each)));
    return option;
  });
  byId("towns").replaceChildren(...options);
  byId("towns").hidden = !towns.length;
  town.setAttribute("aria-expanded", towns.length > 0);
  if (marked < 0) town.removeAttribute("aria-activedescendant");
  else town.setAttribute("aria-activedescendant", `town-${marked}`);
}

function takeTown(chosen) {
  town.value = chosen.label;
  listTowns([]);
  changed();
  describeTown(true);
}

// Prices that are typed already stay in their currency.
async function describeTown(isNew = false) {
  const [typed, position] = [town.value.trim(), control("position").value];
  const { found } = typed ? await ask(`/towns?whole&name=${encodeURIComponent(typed)}`) : {};
  if (typed !== town.value.trim()) return;
  const currency = byId("finance.currency");
  const isPriced = all(".field:has(.currency) input").some((one) => one.value) || byId("tariff").value;
  if (found && (!currency.value || (isNew && !isPriced))) {
    currency.value = found.currency;
    changed();
  }
  const differs = found && found.currency !== currency.value.trim().toUpperCase();
  town.placeholder = position;
  byId("site.place-hint").textContent = found
    ? `${found.where}.${differs ? ` It uses ${found.currency}, but the prices below are in ${currency.value}.` : ""}`
    : position && !typed
      ? "This site is set under “Other keys”. A town typed here takes its place."
      : "For a village, take the nearest town.";
}

town.addEventListener("input", async () => {
  const typed = town.value;
  const reply = await ask(`/towns?name=${encodeURIComponent(typed)}`);
  if (typed === town.value && document.activeElement === town) listTowns(reply.towns || []);
});
town.addEventListener("change", () => describeTown(true));
town.addEventListener("blur", () => listTowns([]));
town.addEventListener("keydown", (event) => {
  const by = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!towns.length || !(by || ["Enter", "Escape"].includes(event.key))) return;
  event.preventDefault();
  if (by) listTowns(towns, Math.min(Math.max(marked + by, 0), towns.length - 1));
  else if (event.key === "Enter") takeTown(towns[Math.max(marked, 0)]);
  else listTowns([]);
});

// --- The week's cuts, painted hour by hour.

const week = byId("cuts.week");
const hours = all("button", week);
const isOff = (cell) => cell.getAttribute("aria-pressed") === "true";
let stroke = null;
hours[0].tabIndex = 0;

function paint(cells, off) {
  for (const cell of cells) cell.setAttribute("aria-pressed", off(cell));
  control("cuts.week").value = hours.map((cell) => (isOff(cell) ? "1" : "0")).join("");
  byId("cuts.week-error").textContent = "";
  changed();
}

// A stroke paints only once it moves, so that a finger can still scroll the page.
week.addEventListener("pointerdown", ({ target }) => {
  stroke = hours.includes(target) ? { from: hours.indexOf(target), off: !isOff(target), moved: false } : null;
});
week.addEventListener("pointermove", (event) => {
  const to = hours.indexOf(document.elementFromPoint(event.clientX, event.clientY));
  if (!stroke || !event.buttons || to < 0 || to === stroke.from) return;
  const within = (of) => (at) => (of(at) - of(stroke.from)) * (of(at) - of(to)) <= 0;
  const [inDays, inHours] = [within((at) => Math.floor(at / 24)), within((at) => at % 24)];
  stroke.moved = true;
  paint(hours.filter((_, at) => inDays(at) && inHours(at)), () => stroke.off);
});
week.addEventListener("click", (event) => {
  const wasDragged = event.detail && stroke?.moved;
  if (hours.includes(event.target) && !wasDragged) paint([event.target], (cell) => !isOff(cell));
  stroke = null;
});
week.addEventListener("focusin", ({ target }) => hours.forEach((cell) => (cell.tabIndex = cell === target ? 0 : -1)));
week.addEventListener("keydown", (event) => {
  const by = { ArrowRight: 1, ArrowLeft: -1, ArrowDown: 24, ArrowUp: -24 }[event.key];
  if (!by) return;
  event.preventDefault();
  hours[hours.indexOf(event.target) + by]?.focus();
});
byId("every-day").addEventListener("click", () => paint(hours, (cell) => isOff(hours[hours.indexOf(cell) % 24])));

// --- The appliances.

const cellOf = (row, key) => row.querySelector(`[data-key=${key}]`);

function numberRows() {
  all(".row").forEach((row, at) => {
    row.setAttribute("aria-label", `Appliance ${at + 1}`);
    row.querySelector(".error").id = `row-${at}-error`;
    for (const one of all("[data-key]", row)) {
      one.name = `${ROWS}${at}.${one.dataset.key}`;
      if (one.type !== "hidden") one.setAttribute("aria-describedby", `row-${at}-error`);
    }
  });
}

function addRow() {
  const row = byId("rows").appendChild(byId("row").content.firstElementChild.cloneNode(true));
  row.querySelector(".remove").addEventListener("click", () => {
    row.remove();
    numberRows();
    changed();
    byId("load.appliances").focus();
  });
  numberRows();
  return row;
}

// The catalogue's hours hold only with its watts.
function showTypical(row) {
  const name = cellOf(row, "name").value.trim().toLowerCase().replace(/[\s_]+/g, "-");
  const typical = [...byId("load.appliances").options].find((option) => option.value === name)?.dataset || {};
  cellOf(row, "watts").placeholder = typical.watts || "";
  cellOf(row, "windows").placeholder = (!cellOf(row, "watts").value && typical.windows) || "All day";
}

// So typing other watts writes the typical hours out, rather than losing them.
byId("rows").addEventListener("beforeinput", ({ target }) => {
  const windows = cellOf(target.closest(".row"), "windows");
  const isTypical = !target.value && !windows.value && windows.placeholder !== "All day";
  if (target.dataset.key === "watts" && isTypical) windows.value = windows.placeholder;
});

byId("add").addEventListener("click", () => {
  const row = addRow();
  const name = (cellOf(row, "name").value = byId("load.appliances").value);
  byId("load.appliances-error").textContent = "";
  changed();
  cellOf(row, name ? "count" : "name").focus();
});

// --- Files.

function upload(path, file) {
  const most = Number(document.body.dataset.mostBytes);
  if (file.size > most) return { errors: [{ text: `${file.name} is over the limit of ${most / 1e6} MB.` }] };
  return ask(`${path}?folder=${folder}&name=${encodeURIComponent(file.name)}`, { method: "POST", body: file });
}

async function readFile(name) {
  const [place, error, file] = [byId(`${name}-reading`), byId(`${name}-error`), control(name).value];
  place.textContent = file ? "Reading…" : "";
  if (!file) return;
  const turn = (place.turn = {});
  const reply = await post(`/reading?field=${name}`, { ...held(), folder });
  if (place.turn !== turn) return;
  place.innerHTML = reply.html || "";
  error.textContent = textOf(reply.errors);
  if (reply.errors && byId(name).files.length) document.querySelector(`[data-reads="${name}"]`)?.setAttribute("open", "");
}

for (const picker of all("[data-upload]")) {
  const name = picker.dataset.upload;
  picker.addEventListener("click", () => (picker.value = ""));
  picker.addEventListener("change", async () => {
    if (!picker.files.length) return;
    const reply = await upload("/files", picker.files[0]);
    byId(`${name}-error`).textContent = textOf(reply.errors);
    control(name).value = reply.name || "";
    changed();
    if (reply.name) readFile(name);
    else byId(`${name}-reading`).textContent = "";
  });
}
for (const options of all("[data-reads]")) options.addEventListener("change", () => readFile(options.dataset.reads));
byId("finance.currency").addEventListener("change", () => {
  byId("more").open ||= all("#more .field:has(.currency) input").some((one) => one.value);
  readFile("size.price_list");
});

byId("others").addEventListener("change", async ({ target }) => {
  const replies = [];
  for (const file of target.files) replies.push(await upload("/files", file));
  const names = replies.filter((reply) => reply.name).map((reply) => reply.name);
  byId("others-hint").textContent = names.length ? `Uploaded as ${names.join(", ")}.` : "";
  byId("others-error").textContent = textOf(replies.flatMap((reply) => reply.errors || []));
});

// --- Other contents for the whole form, with a way back.

let typedBefore = null;
let lastFilled = null;

function replaceForm(reply, words) {
  byId("open-error").textContent = textOf(reply.errors);
  if (reply.errors) return;
  if (JSON.stringify(held()) !== lastFilled) typedBefore = held();
  byId("undo").hidden = !typedBefore;
  fill(reply.form);
  lastFilled = JSON.stringify(held());
  byId("filled").textContent = words;
}

for (const button of all("[data-example]")) {
  const words = "The form now holds the example. Its prices are made up, so put in your own.";
  button.addEventListener("click", async () => replaceForm(await ask(`/examples/${button.dataset.example}`), words));
}
byId("open").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (file) replaceForm(await upload("/scenario", file), `The form now holds ${file.name}.`);
  target.value = "";
});
byId("clear").addEventListener("click", () => replaceForm({ form: {} }, "The form is empty."));
byId("undo").addEventListener("click", () => {
  fill(typedBefore);
  [typedBefore, byId("undo").hidden, byId("filled").textContent] = [null, true, ""];
  town.focus();
});

const stored = recall("form");
fill({});
lastFilled = JSON.stringify(held());
if (stored) fill(stored);
