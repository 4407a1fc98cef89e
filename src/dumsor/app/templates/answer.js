// The search and its answer. Every figure comes from the server: the page only picks among notches.
let search = recall("search"); // its name, and the form that it is of
let notches = null; // each scale's labels, and each offer's place on them
let choice = null;

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const pieceAt = (piece) => `/searches/${search.name}/${piece}?${new URLSearchParams(choice)}`;

// --- The search.

function showRunning(isRunning, words = "") {
  const hadFocus = [byId("search"), byId("stop")].includes(document.activeElement);
  byId("running").hidden = !isRunning;
  byId("search").hidden = isRunning;
  byId("status").textContent = words;
  if (hadFocus) byId(isRunning ? "stop" : "search").focus();
}

function refuse(errors) {
  const first = showErrors(errors);
  showRunning(false, first ? "Mend what is marked in red above, and try again." : "");
  first?.focus({ preventScroll: true });
  (first || byId("form-error")).scrollIntoView({ block: "center" });
}

// After a reload, an answer that is still kept comes back quietly.
async function watch(isNew) {
  for (const watched = search; watched === search; ) {
    const reply = await ask(`/searches/${watched.name}`);
    if (watched !== search) return;
    if (reply.html) return showAnswer(reply.html, isNew);
    if (reply.errors && isNew) return refuse(reply.errors);
    if (reply.errors || reply.stopped) return showRunning(false, isNew ? "The search was stopped." : "");
    showRunning(true, reply.words);
    if (reply.done) Object.assign(byId("progress"), { max: reply.total, value: reply.done });
  }
}

let isStopWanted = false;
const stop = () => ask(`/searches/${search.name}`, { method: "DELETE" });

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (!byId("running").hidden) return;
  clearErrors();
  [isStopWanted, search, choice] = [false, null, null];
  byId("result").textContent = "";
  byId("stale").hidden = true;
  byId("progress").removeAttribute("value");
  showRunning(true, "Getting ready…");
  byId("running").scrollIntoView({ block: "nearest" });
  const values = sent();
  const reply = await post("/searches", values);
  if (reply.errors) return refuse(reply.errors);
  remember("search", (search = { name: reply.search, form: JSON.stringify(values) }));
  if (isStopWanted) await stop();
  watch(true);
});

byId("stop").addEventListener("click", () => (search ? stop() : (isStopWanted = true)));

// Enter in a field moves no one on to a search that they did not ask for.
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.matches("input:not([type=file])")) event.preventDefault();
});

const markStale = () => (byId("stale").hidden = !choice || search.form === JSON.stringify(sent()));
form.addEventListener("changed", markStale);

// --- The answer.

function showAnswer(html, isNew) {
  showRunning(false);
  byId("result").innerHTML = html;
  notches = JSON.parse(byId("scales").textContent);
  choose(notches.offers.best);
  markStale();
  if (isNew) goTo("offers");
}

function goTo(id) {
  byId(id).focus({ preventScroll: true });
  byId(id).scrollIntoView();
}

function choose(places) {
  choice = { ...places };
  for (const [name, labels] of Object.entries(notches.scales)) {
    if (byId(`${name}-notch`)) byId(`${name}-notch`).textContent = labels[choice[name]].replace(" (", "\n(");
  }
  for (const one of all("[data-scale]")) {
    const [at, labels] = [choice[one.dataset.scale], notches.scales[one.dataset.scale]];
    if (one.dataset.by) one.setAttribute("aria-disabled", !(at + Number(one.dataset.by) in labels));
    else (one.value = at), one.setAttribute("aria-valuetext", labels[at]);
  }
  const isOffer = JSON.stringify(choice) === JSON.stringify(notches.offers[choice.offer]);
  byId("chosen").textContent = isOffer ? notches.titles[choice.offer] : "Your own choice";
  byId("back").setAttribute("aria-disabled", isOffer);
  update("figures", 0);
  update("charts", 350, showDays);
}

// One request at a time for each piece, and only for the latest choice.
async function update(piece, waitMs, then = () => {}) {
  const place = byId(piece);
  if (place.getAttribute("aria-busy") === "true") return;
  place.setAttribute("aria-busy", true);
  for (let shown = null; place.isConnected && shown !== choice; ) {
    shown = choice;
    if (waitMs && place.firstChild) await pause(waitMs);
    if (!place.isConnected || shown !== choice) continue;
    const reply = await ask(pieceAt(piece));
    if (!place.isConnected) return;
    byId("choice-error").textContent = textOf(reply.errors);
    place.innerHTML = reply.html || "";
    then();
  }
  place.setAttribute("aria-busy", false);
}

async function takeAway(name) {
  const [said, link] = [byId("taken"), document.createElement("a")];
  said.textContent = "Writing it…";
  const reply = await ask(pieceAt(name), {}, true);
  said.textContent = reply.file ? `${name} is in your downloads.` : textOf(reply.errors);
  if (!reply.file) return;
  Object.assign(link, { href: URL.createObjectURL(reply.file), download: name }).click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

byId("result").addEventListener("click", ({ target }) => {
  const button = target.closest("button");
  if (!button || button.getAttribute("aria-disabled") === "true") return;
  const { offer, scale, by, file } = button.dataset;
  if (scale) choose({ ...choice, [scale]: choice[scale] + Number(by) });
  if (offer || button.id === "back") choose(notches.offers[offer || choice.offer]);
  if (offer) goTo("own");
  if (file) takeAway(file);
});
byId("result").addEventListener("input", ({ target }) => {
  if (target.dataset.scale) choose({ ...choice, [target.dataset.scale]: Number(target.value) });
});

if (search) watch(false);
