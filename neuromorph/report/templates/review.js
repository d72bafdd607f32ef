// The review page: which scene and object are shown, how they look, and what clicks and keys do.
const $ = (id) => document.getElementById(id);
const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};
const rgb = (colour) => `rgb(${colour.map(Math.round).join(" ")})`;
const BATCH = JSON.parse($("batch").textContent);
const GREY = [205, 205, 205], UNKNOWN = [130, 136, 148], REJECTED = [250, 222, 222];
const RAMP = [[60, 110, 200], [70, 185, 165], [245, 205, 60], [225, 70, 40]];
const MARKS = { reject: ["×", "#b3261e"], add: ["+", "#147a3d"], split: ["/", "#6a3fb5"], base: ["b", "#0b62a4"] };
const HINTS = {
  select: "Click to select. Drag to turn, shift-drag to pan, and scroll to zoom.",
  reject: "Click what is wrong. Click it again to have it back.",
  add: "Click the tip of a spine that was missed.",
  split: "Click the head that is a spine of its own.",
  base: "Click where the base should be.",
};

// The meshes of a large batch are scripts beside the page, as a page on disk may fetch nothing else.
const arrivals = new Map();
window.receiveScene = (id, stored) => arrivals.get(id)?.(stored);

function storedScene({ id }) {
  if (!BATCH.folder) return JSON.parse($(`scene-${id}`).textContent);
  const script = element("script", { src: `${encodeURIComponent(BATCH.folder)}/${id}.js` });
  return new Promise((resolve, reject) => {
    arrivals.set(id, resolve);
    script.onerror = () => reject(new Error(`keep the folder ${BATCH.folder} beside this page`));
    document.head.append(script);
  }).finally(() => script.remove());
}

const spelling = (name) => name.normalize("NFC").toLowerCase().replaceAll("\\", "/").replace(BATCH.ending, "");
BATCH.ending = new RegExp(BATCH.ending);
const BY_NAME = new Map(BATCH.entries.flatMap((entry) => entry.spellings.map((name) => [spelling(name), entry])));
BATCH.entries.forEach((entry) => BY_NAME.set(entry.name, entry));
const entryOf = (row) => BY_NAME.get(row.name) ?? BY_NAME.get(spelling(row.name));
// What `segment` has made of a row. A row that it has yet to see has none.
const OUTCOMES = new Map(BATCH.rows.map((row) => [keyOf(row), row.outcome]));

function ramp(share) {
  const along = Math.max(0, Math.min(1, share)) * (RAMP.length - 1), low = Math.min(Math.floor(along), RAMP.length - 2);
  return plus(RAMP[low], plus(RAMP[low + 1], RAMP[low], -1), along - low);
}

class Page {
  tool = "select";
  selected = null;

  constructor() {
    this.storageKey = `neuromorph ${location.pathname} ${BATCH.key}`;
    this.corrections = new Corrections(BATCH.rows, this.storageKey, () => this.refresh());
    this.views = [new View($("view"), this), new ProjectionView($("projection"), this)];
    let { id, blind } = {};
    try {
      ({ id, blind } = JSON.parse(localStorage.getItem(`${this.storageKey} place`)));
    } catch {
      // This is the first visit.
    }
    Object.assign($("blind"), { checked: BATCH.blind || blind, disabled: BATCH.blind });
    this.list();
    this.open(this.entries.find((entry) => entry.id === id) ?? this.entries[0]);
  }

  list() {
    const blind = $("blind").checked;
    this.entries = blind ? [...BATCH.entries].sort((a, b) => a.lot - b.lot) : BATCH.entries;
    const title = (entry, i) => (blind ? `${entry.kind === "soma" ? "Neuron" : "Dendrite"} ${i + 1}` : entry.name);
    $("entries").replaceChildren(...this.entries.map((entry, i) => new Option(title(entry, i))));
  }

  async open(entry, index) {
    if (!entry) return;
    if (entry !== this.entry) {
      Object.assign(this, { entry, scene: null, selected: null });
      this.refresh();
      try {
        const scene = await Scene.unpack(await storedScene(entry));
        if (entry !== this.entry) return;
        this.scene = scene;
      } catch (error) {
        return this.say(`This one cannot be shown: ${error.message}.`);
      }
      $("projection").hidden = !this.scene.projection;
      this.say(HINTS[this.tool]);
      this.home();
    }
    if (this.scene && index !== undefined) this.focus(this.scene.objects[index]);
    this.refresh();
    try {
      localStorage.setItem(`${this.storageKey} place`, JSON.stringify({ id: entry.id, blind: $("blind").checked }));
    } catch {
      // Only the place is lost.
    }
  }

  home() {
    if (!this.scene) return;
    this.views[0].axes = this.scene.projection ? this.views[1].axes : this.scene.axes;
    const [width, height] = this.scene.extent, { clientWidth, clientHeight } = $("view");
    const pixels = Math.min(clientWidth, 1.6 * clientHeight);
    this.look([0, 0, 0], 1.1 * pixels * Math.max(width / clientWidth, height / clientHeight));
  }

  look(centre, span = this.span) {
    Object.assign(this, { centre, span: Math.max(span, 0.2) });
    this.redraw();
  }

  // Shows an object from the side, with as little turning as that takes.
  focus(object) {
    const view = this.views[0], [, up, toward] = view.axes, along = unit(plus(object.tip, object.base, -1));
    const beside = plus(toward, along, -raster.dot(toward, along));
    if (Math.hypot(...beside) > 0.1) view.face(beside, up);
    else view.face(up, along);
    this.selected = object;
    this.look(plus(object.base, plus(object.tip, object.base, -1), 0.5), Math.max(7, 3.5 * object.size));
  }

  // Every object as [entry, index], the most doubtful first: in each entry in turn, or of them all.
  get queue() {
    const byDoubt = ([a, i], [b, j]) => a.confidences[i] - b.confidences[j];
    const all = this.entries.flatMap((entry) => entry.confidences.map((_, i) => [entry, i]).sort(byDoubt));
    return $("across").checked ? all.sort(byDoubt) : all;
  }

  step(by) {
    if (!this.scene) return;
    const { queue, entries } = this, index = this.scene.objects.indexOf(this.selected);
    const at = queue.findIndex(([entry, i]) => entry === this.entry && i === index);
    const later = new Set($("across").checked ? entries : entries.slice(entries.indexOf(this.entry)));
    const next = at < 0 ? queue.find(([entry]) => later.has(entry)) : queue[at + by];
    if (next) this.open(...next);
    else this.say(by > 0 ? "That was the last." : "This is the first.");
  }

  turnTo(by) {
    this.open(this.entries[this.entries.indexOf(this.entry) + by]);
  }

  use(tool) {
    if (this.entry.kind === "soma" && ["add", "split"].includes(tool)) return;
    this.tool = tool;
    this.say(HINTS[tool]);
    this.refresh();
  }

  click(hit) {
    if (!this.scene) return;
    const { point, object } = hit ?? {}, { tool, scene } = this;
    if (object || tool === "select") this.selected = object ?? null;
    if (tool === "reject" && object) this.reject();
    else if (tool === "add" && point) this.write("add", point);
    else if (tool === "split" && object) this.write("split", point);
    else if (tool === "base" && point && scene.objectAt(point)) {
      this.write("base", object && scene.kind === "spine" ? scene.middleOfNeck(object, point) : point, scene.kind);
    } else if (tool !== "select") this.say(`Nothing to correct is there. ${HINTS[tool]}`);
    this.refresh();
  }

  write(action, point, value = "", instead = undefined) {
    const row = { name: this.entry.name, action, ...this.scene.coordinatesOf(point), value };
    this.corrections.set([...this.corrections.rows.filter((other) => other !== instead), row]);
    this.say(HINTS[this.tool]);
  }

  remove(row) {
    this.corrections.set(this.corrections.rows.filter((other) => other !== row));
  }

  reject() {
    if (!this.selected) return;
    const row = this.pendingFor(this.selected, "reject");
    if (row) this.remove(row);
    else this.write("reject", this.selected.tip, this.scene.kind);
  }

  classify(name) {
    const word = name.trim().toLowerCase(), { selected } = this;
    if (!selected || this.scene.kind !== "spine" || this.pendingFor(selected, "reject")) return;
    if (/\p{L}/u.test(word)) this.write("class", selected.tip, word, this.pendingFor(selected, "class"));
  }

  pendingFor(object, action) {
    return this.pending.findLast((each) => each.object === object && each.row.action === action)?.row;
  }

  classOf(object) {
    return this.pendingFor(object, "class")?.value ?? object.label;
  }

  // The colour of each object, and the legend as [words, colour].
  scheme() {
    const { objects } = this.scene, { palette } = BATCH, by = $("colours").value;
    if (by === "number") return [objects.map((_, i) => palette[i % palette.length]), []];
    if (by === "doubt") return [objects.map((o) => ramp((1 - o.confidence) / 0.7)), [["sure", ramp(0)], ["doubtful", ramp(1)]]];
    if (by === "volume") {
      const [low, high] = BATCH.volumes, share = (volume) => Math.log(volume / low) / Math.log(high / low) || 0;
      const ends = [low, Math.sqrt(low * high), high].map((v) => [`${Number(v.toPrecision(2))} µm³`, ramp(share(v))]);
      return [objects.map((o) => ramp(share(o.volume))), ends];
    }
    const own = objects.map((o) => this.classOf(o)), names = [...new Set([...BATCH.classes, ...own.filter(Boolean)])];
    const colourOf = (name) => (name ? palette[names.indexOf(name) % palette.length] : UNKNOWN);
    const legend = names.map((name) => [name, colourOf(name)]);
    return [own.map(colourOf), own.every(Boolean) ? legend : [...legend, ["not classified", UNKNOWN]]];
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.views.forEach((view) => view.draw(this.appearance));
      document.body.dataset.shown = this.scene ? this.entry.id : "";
    });
  }

  say(words) {
    $("hint").textContent = words;
  }

  refresh() {
    const { scene, corrections } = this;
    const own = corrections.rows.filter((row) => entryOf(row) === this.entry);
    this.pending = (scene ? own : [])
      .filter((row) => !OUTCOMES.get(keyOf(row)))
      .map((row) => ({ row, point: scene.pointOf(row), object: scene.objectAt(scene.pointOf(row)) }));
    if (scene) this.dress();
    this.describe();
    $("rows").replaceChildren(...own.map((row) => this.line(row)).reverse());
    $("entries").selectedIndex = this.entries.indexOf(this.entry);
    [$("undo").disabled, $("redo").disabled] = [!corrections.past.length, !corrections.future.length];
    const strays = corrections.rows.filter((row) => !entryOf(row)).length;
    const state = corrections.isAtRisk ? "not saved, and this browser cannot keep them" : "not saved";
    $("saved").textContent =
      `${corrections.rows.length} in all${strays ? `, ${strays} for names that are not here` : ""}` +
      (corrections.isSaved ? "" : `; ${state}`);
    document.body.dataset.kind = this.entry.kind;
    for (const button of document.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === this.tool;
    this.redraw();
  }

  dress() {
    const { scene, selected } = this, [colours, legend] = this.scheme();
    const gone = new Set(this.pending.filter(({ row }) => row.action === "reject").map(({ object }) => object));
    const marks = this.pending.flatMap(({ row, point }) => {
      const [sign, colour] = MARKS[row.action] ?? [];
      return sign ? [{ point, sign, colour }] : [];
    });
    if (selected) marks.push({ point: selected.base, sign: "", colour: "#111" });
    this.appearance = {
      colours: colours.map((colour, i) => (gone.has(scene.objects[i]) ? REJECTED : colour)),
      selected: scene.objects.indexOf(selected),
      shaft: GREY,
      outline: [20, 20, 20],
      marks,
    };
    const swatch = (colour) => element("i", { style: `background: ${rgb(colour)}` });
    $("legend").replaceChildren(...legend.map(([words, colour]) => element("span", {}, swatch(colour), words)));
    const more = this.pending.filter(({ row }) => ["add", "split"].includes(row.action)).length;
    const found = scene.objects.length, count = found + more - scene.objects.filter((o) => gone.has(o)).length;
    const density = scene.length ? ` on ${scene.length.toFixed(1)} µm: ${(count / scene.length).toFixed(2)} per µm` : "";
    $("count").textContent = `${count} ${scene.kind}${count === 1 ? "" : "s"}${density}${count === found ? "" : ` (${found} before)`}`;
  }

  describe() {
    const { scene, selected: object } = this, items = (notes) => notes.map((note) => element("li", {}, note));
    $("notes").replaceChildren(...items(scene?.notes ?? []));
    $("object").hidden = !object;
    if (!object) return;
    const doubts = [...scene.objects].sort((a, b) => a.confidence - b.confidence), isGone = this.pendingFor(object, "reject");
    const facts = [`${Number(object.volume.toPrecision(3))} µm³`, `confidence ${object.confidence.toFixed(2)}`, this.classOf(object)];
    $("title").textContent = `${scene.kind === "soma" ? "Soma" : "Spine"} ${object.number}${isGone ? ", rejected" : ""}`;
    $("facts").textContent = `${facts.filter(Boolean).join(", ")}. By doubt, ${doubts.indexOf(object) + 1} of ${doubts.length}.`;
    $("warnings").replaceChildren(...items(object.notes));
    $("reject").firstChild.textContent = isGone ? "Keep it " : "Reject it ";
  }

  line(row) {
    const outcome = OUTCOMES.get(keyOf(row)), object = this.pending.find((each) => each.row === row)?.object;
    const what = [row.action, row.action === "class" && row.value, row.action !== "add" && object && `(${object.number})`];
    const lost = this.scene && !object && row.action !== "add" ? "nothing is there" : "";
    const show = () => this.scene && this.look(this.scene.pointOf(row), this.scene.kind === "soma" ? 40 : 7);
    return element(
      "li", {},
      element("button", { className: "link", onclick: show }, what.filter(Boolean).join(" ")),
      element("span", { className: "soft" }, outcome === "done" ? "applied" : (outcome ?? lost)),
      element("button", { className: "link", ariaLabel: "Delete this correction", onclick: () => this.remove(row) }, "×"),
    );
  }

  async load(file) {
    try {
      this.say(`Corrections added from the file: ${this.corrections.load(await file.text())}.`);
    } catch (error) {
      this.say(`Nothing was loaded: ${error.message}.`);
    }
  }
}

const page = new Page();
const COMMANDS = {
  next: () => page.step(1),
  previous: () => page.step(-1),
  later: () => page.turnTo(1),
  earlier: () => page.turnTo(-1),
  home: () => page.home(),
  reject: () => page.reject(),
  undo: () => page.corrections.undo(),
  redo: () => page.corrections.redo(),
  save: () => page.corrections.save(),
  load: () => $("file").click(),
};
for (const [id, command] of Object.entries(COMMANDS)) $(id).onclick = command;
for (const button of document.querySelectorAll("[data-tool]")) button.onclick = () => page.use(button.dataset.tool);
for (const button of document.querySelectorAll("[data-class]")) button.onclick = () => page.classify(button.dataset.class);

// A control that kept the focus would take the keys.
const onChange = (id, action) => ($(id).onchange = ({ target }) => (action(target), target.blur()));
onChange("entries", (list) => page.open(page.entries[list.selectedIndex]));
onChange("colours", () => page.refresh());
onChange("blind", () => (page.list(), page.open(page.entries[0])));
onChange("other", (input) => (page.classify(input.value), (input.value = "")));
onChange("file", (input) => page.load(input.files[0]).then(() => (input.value = "")));
addEventListener("beforeunload", (event) => page.corrections.isAtRisk && event.preventDefault());

// Each button lists its own keys.
const TURNS = { arrowleft: [-25, 0], arrowright: [25, 0], arrowup: [0, -25], arrowdown: [0, 25] };
const ZOOMS = { "+": 0.8, "=": 0.8, "-": 1.25 };
addEventListener("keydown", (event) => {
  if (event.target.matches("select, input[type=text]") || event.altKey) return;
  const held = event.ctrlKey || event.metaKey ? `control+${event.shiftKey ? "shift+" : ""}` : "";
  const key = held + event.key.toLowerCase(), buttons = [...document.querySelectorAll("[aria-keyshortcuts]")];
  const button = buttons.find((each) => each.ariaKeyShortcuts.toLowerCase().split(" ").includes(key));
  if (button) button.click();
  else if (key in TURNS && page.scene) page.views[0][event.shiftKey ? "pan" : "turn"](...TURNS[key]);
  else if (key in ZOOMS && page.scene) page.look(page.centre, page.span * ZOOMS[key]);
  else return;
  event.preventDefault();
});
