import { connect } from "/_bridge/client.js";

const $ = (id) => document.getElementById(id);
const say = (text) => $("status").textContent = text;

/** The open note as it is on disk: `{ name, text, version }`. */
let note;
let steps = Promise.resolve();
let saveTimer;
/** The running search, and the names that the last one found. */
let job, matches;

const isEdited = () => note !== undefined && $("text").value !== note.text;

/** One step at a time, so that a save and the news of that save never cross. */
function step(action) {
  steps = steps.then(action).catch((error) => {
    if (error.code === "CONFLICT" && isEdited()) $("conflict").hidden = false;
    say(error.message);
  });
}

const host = connect({
  expose: { changed: () => step(refresh) },
  onConnect: () => step(start),
  onDisconnect: () => say("The app has stopped"),
});
const { notes } = host.remote;

async function start() {
  say("");
  $("folder").textContent = await host.get("notes.folder");
  const [first] = await refresh();
  if (note) await save();
  else if (first) await open(first);
}

function show(next) {
  note = next;
  $("text").value = note?.text ?? "";
  $("text").disabled = !note;
  $("title").textContent = note?.name ?? "Notes";
  $("conflict").hidden = true;
  markCurrent();
}

function markCurrent() {
  for (const button of $("list").children) button.ariaCurrent = button.textContent === note?.name;
}

async function refresh() {
  const names = await notes.list();
  $("list").replaceChildren(
    ...names.filter((name) => matches?.includes(name) ?? true).map((name) =>
      Object.assign(document.createElement("button"), {
        textContent: name,
        onclick: () => step(() => open(name)),
      })
    ),
  );
  markCurrent();
  if (!note) return names;
  const disk = names.includes(note.name) ? await read(note.name) : undefined;
  if (disk?.version === note.version) return names;
  if (!isEdited()) show(disk);
  else if (disk) $("conflict").hidden = false;
  return names;
}

async function read(name) {
  return { name, ...await notes.read(name) };
}

async function open(name) {
  const next = await read(name);
  // Last, so that nothing typed in the meantime is lost.
  await save();
  if (name !== note?.name) show(next);
  say("");
  $("text").focus();
}

async function save() {
  while (isEdited()) {
    const text = $("text").value;
    note = { ...note, text, version: await notes.save(note.name, text, note.version) };
    say("Saved");
  }
}

async function openFolder() {
  job?.abort();
  // Text that was typed now would belong to a folder that is about to close.
  document.body.inert = true;
  try {
    await save();
    // A person may take any time. The host's copy of the signal closes the dialog if this page goes.
    if (!await host.remoteWith({ timeoutMs: 0 }).notes.openFolder(new AbortController().signal)) {
      return;
    }
  } finally {
    document.body.inert = false;
  }
  $("query").value = "";
  matches = undefined;
  show(undefined);
  await start();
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
    step(refresh);
  } catch (error) {
    if (job === mine) say(mine.signal.aborted ? "The search was cancelled" : error.message);
  }
  if (job === mine) $("job").hidden = true;
}

$("open").onclick = () => step(openFolder);
$("cancel").onclick = () => job.abort();
$("query").oninput = () => $("query").value || search("");
$("search").onsubmit = (event) => {
  event.preventDefault();
  search($("query").value);
};
$("text").oninput = () => {
  say("Editing");
  clearTimeout(saveTimer);
  saveTimer = setTimeout(step, 300, save);
};
$("create").onsubmit = (event) => {
  event.preventDefault();
  const name = $("name").value.trim().replace(/(?<!\.txt|\.md)$/i, ".txt");
  step(async () => {
    await notes.save(name, "");
    $("name").value = $("query").value = "";
    matches = undefined;
    await open(name);
  });
};
$("theirs").onclick = () =>
  step(async () => {
    show(await read(note.name));
    say("");
  });
$("mine").onclick = () =>
  step(async () => {
    note = await read(note.name);
    $("conflict").hidden = true;
    await save();
  });
addEventListener("beforeunload", (event) => isEdited() && event.preventDefault());
