import { connect } from "/_bridge/client.js";

const $ = (id) => document.getElementById(id);
const say = (text) => $("status").textContent = text;
const editor = $("text");

/** The host's listing, and the open note as it was last on disk: `{ name, text, version }`. */
let folder, names, note;
let steps = Promise.resolve();
let saveTimer;
/** The running search, and the names that the last one found. */
let job, matches;

const isEdited = () => note !== undefined && editor.value !== note.text;
const withExtension = (name) => name.trim().replace(/(?<!\.txt|\.md)$/i, ".txt");

/** One step at a time, so that a save and the news of that save never cross. */
function step(action) {
  steps = steps.then(action).catch((error) => say(error.message)).then(draw);
}

const host = connect({
  onConnect: () => $("stopped").hidden = true,
  onDisconnect: () => $("stopped").hidden = false,
});
const { notes } = host.remoteWith({ whenOffline: "reject" });

host.live.notes.listing().subscribe((listing) =>
  step(async () => {
    names = listing.names;
    if (listing.folder !== folder) {
      const draft = JSON.parse(localStorage.getItem(listing.folder));
      [folder, matches, $("query").value] = [listing.folder, undefined, ""];
      show(draft?.note, draft?.text);
      if (!note && names[0]) show(await notes.read(names[0]));
    }
    await sync();
  })
);

/** The page's storage outlasts the app, so it holds whatever is not on disk yet. */
function keepDraft() {
  if (isEdited()) localStorage.setItem(folder, JSON.stringify({ note, text: editor.value }));
  else localStorage.removeItem(folder);
}

function show(next, text = next?.text ?? "") {
  note = next ?? undefined;
  editor.value = text;
  editor.disabled = $("rename").disabled = $("delete").disabled = !note;
  $("conflict").hidden = true;
  say("");
}

function draw() {
  keepDraft();
  $("folder").textContent = folder;
  $("title").textContent = note?.name ?? "Notes";
  const shown = names.filter((name) => matches?.includes(name) ?? true);
  // New buttons would lose a click that has begun, and the focus.
  if ([...$("list").children].map((button) => button.textContent).join("/") !== shown.join("/")) {
    $("list").replaceChildren(
      ...shown.map((name) =>
        Object.assign(document.createElement("button"), {
          textContent: name,
          onclick: () => step(() => open(name)),
        })
      ),
    );
  }
  for (const button of $("list").children) button.ariaCurrent = button.textContent === note?.name;
}

/** Takes another program's change, or saves ours. With both, the user must choose. */
async function sync() {
  while (note) {
    const [disk, text] = [await notes.read(note.name), editor.value];
    if (disk?.version !== note.version && (!isEdited() || text === disk?.text)) show(disk);
    $("conflict").hidden = !disk || disk.version === note.version;
    if (!isEdited() || !$("conflict").hidden) return;
    note = { ...note, text, version: await notes.save(note.name, text, note.version) };
    say("Saved");
  }
}

async function save() {
  await sync();
  if (isEdited()) throw new Error("Choose which text to keep first");
}

async function open(name) {
  const next = await notes.read(name);
  // Last, so that nothing typed in the meantime is lost.
  await save();
  if (name !== note?.name) show(next);
  editor.focus();
}

async function search(text) {
  job?.abort();
  const mine = job = new AbortController();
  const onProgress = (value, max) => void Object.assign($("job").firstElementChild, { max, value });
  // The argument stops the host's work. `remoteWith` also drops an answer that is already on its way.
  const { notes } = host.remoteWith({ signal: mine.signal });
  $("job").hidden = false;
  try {
    matches = text ? await notes.search(text, onProgress, mine.signal) : undefined;
    say(matches ? `Found in ${matches.length} of the notes` : "");
    draw();
  } catch (error) {
    if (job === mine) say(mine.signal.aborted ? "The search was cancelled" : error.message);
  }
  if (job === mine) $("job").hidden = true;
}

const actions = {
  async open() {
    job?.abort();
    await save();
    // A person may take any time. The host's copy of the signal closes the dialog if this page goes.
    await host.remoteWith({ timeoutMs: 0 }).notes.openFolder(new AbortController().signal);
  },
  async rename() {
    await save();
    const name = prompt("New name", note.name);
    if (name) note.name = await notes.rename(note.name, withExtension(name));
  },
  async delete() {
    if (!confirm(`Delete "${note.name}" for good?`)) return;
    await notes.delete(note.name);
    show(undefined);
  },
  theirs: async () => show(await notes.read(note.name)),
  async mine() {
    note = await notes.read(note.name) ?? note;
    await sync();
  },
};
for (const [id, action] of Object.entries(actions)) $(id).onclick = () => step(action);

$("cancel").onclick = () => job.abort();
$("query").oninput = () => $("query").value || search("");
$("search").onsubmit = () => (search($("query").value), false);
$("create").onsubmit = (event) => {
  event.preventDefault();
  const name = withExtension($("name").value);
  step(async () => {
    await notes.save(name, "");
    [matches, $("name").value, $("query").value] = [undefined, "", ""];
    await open(name);
  });
};
editor.oninput = () => {
  say("Editing");
  clearTimeout(saveTimer);
  saveTimer = setTimeout(step, 300, sync);
  keepDraft();
};
addEventListener("beforeunload", (event) => isEdited() && event.preventDefault());
