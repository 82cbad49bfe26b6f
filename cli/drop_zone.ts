/** The top of a listing under `--upload`. It sends one file at a time, each with a PUT. */
export const DROP_ZONE = `
<style>
#drop { display: block; padding: 1.25rem; text-align: center; cursor: pointer;
  border: 2px dashed #8886; border-radius: .6rem }
#drop:hover, #drop:focus-within, #drop.over { border-color: light-dark(#0b57d0, #8ab4f8); background: #8881 }
#drop input { position: absolute; width: 1px; opacity: 0 }
#uploads { padding: 0; list-style: none }
#uploads li { display: grid; grid-template-columns: 1fr min(10rem, 25%) 4rem; gap: 0 1rem; align-items: center;
  padding: .3rem .6rem; overflow-wrap: anywhere }
#uploads progress { width: 100% }
#uploads output { text-align: right; font-variant-numeric: tabular-nums }
#uploads .failed progress { display: none }
#uploads button { grid-area: 1 / 2 / 2 / -1; justify-self: end; font: inherit }
#uploads .failed output { grid-column: 1 / -1; text-align: left; color: light-dark(#b3261e, #f2b8b5) }
</style>
<label id="drop">Drop files or folders here, or click to choose<input type="file" multiple></label>
<ul id="uploads"></ul>
<script type="module">
const zone = document.getElementById("drop");
const input = zone.querySelector("input");
// Not location.href, which may hold a password: fetch would refuse it, and each file would go twice.
const here = location.origin + location.pathname;
let queue = Promise.resolve();
let waiting = 0;

function addRow(name) {
  const [row, label, bar, status] = ["li", "bdi", "progress", "output"]
    .map((tag) => document.createElement(tag));
  label.textContent = name;
  bar.value = 0;
  status.value = "Waiting";
  row.append(label, bar, status);
  document.getElementById("uploads").append(row);
  return {
    show(share, text) {
      bar.value = share;
      status.value = text;
    },
    fail(why) {
      row.className = "failed";
      status.value = why;
    },
    rename: (name) => label.textContent = name,
    offer(text, action) {
      const button = row.appendChild(document.createElement("button"));
      button.textContent = text;
      button.onclick = () => {
        button.remove();
        row.className = "";
        this.show(0, "Waiting");
        action();
      };
    },
  };
}

// Only XMLHttpRequest reports the progress of an upload in every browser.
function send(file, names, row, keepBoth) {
  const request = new XMLHttpRequest();
  // The server would read a backslash as the end of a folder's name.
  names = names.map((name) => name.toWellFormed().replaceAll("\\\\", "_"));
  const path = names.map(encodeURIComponent).join("/");
  request.open("PUT", new URL(keepBoth ? path + "?keep-both" : path, here));
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) => {
    if (total > 0) row.show(loaded / total, Math.floor(100 * loaded / total) + "%");
  };
  request.send(file);
  return new Promise((resolve) => request.onloadend = () => {
    const { status, response } = request;
    if (status === 201) row.show(1, "Saved");
    else row.fail(response?.detail ?? "Cannot send the file: the connection was lost");
    row.rename(names.with(-1, response?.name ?? names.at(-1)).join("/"));
    if (status === 409 && !keepBoth) row.offer("Keep both", () => add(file, names, row, true));
    resolve();
  });
}

async function refresh() {
  const html = await (await fetch(here + location.search)).text();
  const page = new DOMParser().parseFromString(html, "text/html");
  if (!page.getElementById("drop")) return; // An index.html has taken the listing's place.
  document.querySelector("table + p")?.remove();
  document.querySelector("table").replaceWith(...page.querySelectorAll("table, table + p"));
}

function add(file, names = [file.name], row = addRow(names.join("/")), keepBoth = false) {
  waiting++;
  queue = queue.then(() => send(file, names, row, keepBoth))
    .catch((error) => row.fail(error.message))
    .then(() => --waiting === 0 && refresh()).catch(console.error);
}

async function addEntry(entry, names) {
  try {
    if (entry.isFile) return add(await new Promise((...ends) => entry.file(...ends)), names);
    const reader = entry.createReader();
    for (let batch; (batch = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
      for (const child of batch) await addEntry(child, [...names, child.name]);
    }
  } catch (error) {
    addRow(names.join("/")).fail(error.message);
  }
}

input.onchange = () => {
  for (const file of input.files) add(file);
  input.value = "";
};
addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
addEventListener("dragleave", () => zone.classList.remove("over"));
addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  for (const item of event.dataTransfer.items) {
    const entry = item.webkitGetAsEntry();
    if (entry) addEntry(entry, [entry.name]);
    else if (item.kind === "file") add(item.getAsFile());
  }
});
addEventListener("beforeunload", (event) => waiting > 0 && event.preventDefault());
</script>`;
