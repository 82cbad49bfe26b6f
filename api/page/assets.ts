// The page's script and style. They are strings because a package on JSR cannot read its own files,
// and they are served as files so that the page works under `default-src 'self'`.

export const SCRIPT: string = String.raw`
const MAX_SHOWN = 200000;
const valueOf = (id) => document.getElementById(id)?.value ?? "";

function element(tag, text, properties) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

/** Where a credential goes, its name there, and its value. */
function credential(kind) {
  if (kind === "bearer") {
    const token = valueOf("token").trim().replace(/^Bearer\s+/i, "");
    return ["header", "authorization", token && "Bearer " + token];
  }
  if (kind !== "basic") return [...kind.split(/ (.*)/, 2), valueOf(kind).trim()];
  const bytes = new TextEncoder().encode(valueOf("user") + ":" + valueOf("password"));
  const text = "Basic " + btoa(String.fromCharCode(...bytes));
  return ["header", "authorization", bytes.length > 1 && text];
}

/** The names and values that an input sends. */
function pairsOf({ dataset: { name, split }, files, value }) {
  if (files) return [...files].map((file) => [name, file]);
  if (!split) return value ? [[name, value]] : [];
  // A blank line among the items keeps its place.
  const lines = value.trim() ? value.replace(/\n+$/, "").split("\n") : [];
  if (split === "lines") return lines.map((line) => [name, line]);
  return lines.filter(Boolean).map((line) => /([^=]*)=?(.*)/.exec(line).slice(1));
}

function fill(template, name, pairs) {
  const text = pairs.map(([, value]) => encodeURIComponent(value)).join();
  if (/^\.{0,2}$/.test(text)) throw new Error(name + ' cannot be "' + text + '" in a URL');
  return template.replace("{" + name + "}", () => text);
}

function requestOf(form, signal) {
  let { method, server, path } = form.dataset;
  const parts = { query: new URLSearchParams(), header: new Headers(), form: new FormData() };
  const add = (place, name, value) => {
    if (place === "header" && /[^\t -\xff]/.test(value)) {
      throw new Error("the " + name + " header can hold only one line of Latin-1 text");
    }
    parts[place].append(name, value);
  };
  let body;
  for (const input of form.querySelectorAll("[data-in]")) {
    const [{ in: place, name }, pairs] = [input.dataset, pairsOf(input)];
    if (place === "server") server = fill(server, name, pairs);
    else if (place === "path") path = fill(path, name, pairs);
    else if (place in parts) for (const pair of pairs) add(place, ...pair);
    else body = pairs[0]?.[1];
    if (place === "form") body = parts.form;
    if (place === "json" && body) parts.header.set("content-type", "application/json");
  }
  // The operation's own input wins, so that nothing goes twice.
  for (const [place, name, value] of JSON.parse(form.dataset.credentials).map(credential)) {
    if (value && !parts[place].has(name)) add(place, name, value);
  }
  const url = new URL(server.replace(/\/$/, "") + path, location.href);
  url.username = url.password = "";
  url.search = parts.query;
  const request = new Request(url, { method, headers: parts.header, body, signal, cache: "no-store" });
  for (const [name] of parts.header) {
    // Chromium takes User-Agent, and then sends its own.
    if (request.headers.has(name) && name !== "user-agent") continue;
    throw new Error("a browser does not let a page set the " + name + " header. Leave it empty, or use curl");
  }
  return request;
}

function fileNameOf({ headers, url }) {
  const header = headers.get("content-disposition") ?? "";
  const [, quoted, bare] = /filename=(?:"((?:\\.|[^"])*)"|([^;]+))/i.exec(header) ?? [];
  const plain = quoted?.replace(/\\(.)/g, "$1") ?? bare;
  const escaped = /filename\*=utf-8'[^']*'([^;]+)/i.exec(header)?.[1];
  try {
    if (escaped || !plain) return decodeURIComponent(escaped ?? new URL(url).pathname.split("/").at(-1));
  } catch {
    // Its escapes are broken.
  }
  return plain ?? "";
}

async function offerFile(response, output) {
  // With no type of its own, so that the browser never runs it as a page of this site.
  const blob = new Blob([await response.blob()], { type: "application/octet-stream" });
  const download = fileNameOf(response) || "reply";
  const text = "Save " + download + " (" + blob.size + " bytes)";
  if (blob.size > 0) output.append(element("a", text, { href: URL.createObjectURL(blob), download }));
}

/** Lays JSON out without parsing it, which would round a long number. */
function indent(json) {
  let depth = 0;
  const line = () => "\n" + "  ".repeat(Math.min(Math.max(depth, 0), 40));
  return json.replace(/"(?:\\.|[^"\\])*"|\[\s*\]|\{\s*\}|[[\]{},:]|\s+/g, (token) => {
    if (token === "[" || token === "{") return depth++, token + line();
    if (token === "]" || token === "}") return depth--, line() + token;
    return token === "," ? token + line() : token === ":" ? ": " : token.trim();
  });
}

function decoderOf(type) {
  try {
    return new TextDecoderStream(/charset="?([\w-]+)/i.exec(type)?.[1]);
  } catch {
    return new TextDecoderStream();
  }
}

async function showBody(response, output) {
  const type = response.headers.get("content-type") ?? "";
  if (!response.body) return;
  const isText = /^(text\/|[^;]*[/+](json|xml|x-ndjson|yaml|javascript)\s*(;|$))/i.test(type);
  if (!isText || /^attachment/i.test(response.headers.get("content-disposition"))) {
    return offerFile(response, output);
  }
  // As it arrives, because a stream of events has no end.
  const view = output.appendChild(element("pre", ""));
  const reader = response.body.pipeThrough(decoderOf(type)).getReader();
  let text = "";
  for (let part; !(part = await reader.read()).done;) {
    text += part.value;
    view.textContent = text.slice(0, MAX_SHOWN);
    if (text.length <= MAX_SHOWN) continue;
    output.append(element("p", "The rest is not shown."));
    return reader.cancel();
  }
  try {
    JSON.parse(text);
    if (/[/+]json/i.test(type)) view.textContent = indent(text);
  } catch {
    // It is not JSON, and stays as it came.
  }
}

// A quick reply would let the second click of a double click send the request again.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.matches("button")) event.preventDefault();
});

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const [send, stop] = form.querySelectorAll("button");
  const output = form.querySelector("output");
  const controller = new AbortController();
  stop.onclick = () => controller.abort();
  send.disabled = true;
  stop.hidden = output.hidden = false;
  URL.revokeObjectURL(output.querySelector("a")?.href);
  output.replaceChildren();
  let request;
  try {
    request = requestOf(form, controller.signal);
    output.append(element("small", request.method + " " + request.url));
    const response = await fetch(request);
    const status = (response.status + " " + response.statusText).trim();
    output.append(element("b", status, { className: response.ok ? "good" : "bad" }));
    if (response.redirected) output.append(element("small", "Redirected to " + response.url));
    const headers = [...response.headers].map((pair) => pair.join(": ")).join("\n");
    output.append(element("small", headers, { className: "prose headers" }));
    await showBody(response, output);
  } catch (error) {
    const what = request ? "The server cannot be reached, or broke off: " : "Not sent: ";
    const text = controller.signal.aborted ? "Stopped." : what + error.message;
    output.append(element("p", text, { className: "bad" }));
  }
  send.disabled = false;
  stop.hidden = true;
});
`;

export const STYLE: string = `
:root {
  color-scheme: light dark;
  --page: #f5f6f8; --card: #fff; --line: #d5dae0; --text: #18222c; --muted: #566370;
  --blue: #175cd3; --green: #067647; --amber: #935400; --red: #b42318;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101418; --card: #1a2027; --line: #36414c; --text: #e6ebf0; --muted: #a0adb9;
    --blue: #84b6ff; --green: #62d6a0; --amber: #f2b552; --red: #ff958c;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body {
  max-width: 900px; margin: auto; padding: 16px 12px 48px; overflow-wrap: anywhere;
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif;
}
h1 { margin: 8px 0 0; font-size: 26px; }
h2 { margin: 28px 0 8px; font-size: 18px; }
h3 { margin: 0; font-size: 15px; }
h4 { margin: 16px 0 4px; }
p { margin: 8px 0; }
a { color: var(--blue); }
code, pre, textarea { font: 13.5px/1.45 ui-monospace, monospace; }
small { display: block; font-size: 13.5px; font-weight: 400; }
.prose { white-space: pre-line; }
.type, small, summary span { color: var(--muted); font-weight: 400; }
.required, em { color: var(--amber); font-size: 13px; font-style: normal; white-space: nowrap; }
details, section {
  margin: 8px 0; padding: 10px 12px; background: var(--card);
  border: 1px solid var(--line); border-radius: 8px;
}
:target { border-color: var(--blue); }
summary {
  display: grid; grid-template-columns: 64px auto 1fr; gap: 0 12px; align-items: baseline;
  margin: -10px -12px; padding: 10px 12px; cursor: pointer;
}
summary::-webkit-details-marker { display: none; }
[open] > summary { margin-bottom: 0; border-bottom: 1px solid var(--line); }
.method { color: var(--amber); font-size: 13px; }
.get, .head { color: var(--blue); }
.post, .good { color: var(--green); }
.delete, .bad { color: var(--red); }
ul { margin: 4px 0 8px; padding: 0; list-style: none; }
li { margin: 4px 0; }
.fields { padding-left: 12px; border-left: 2px solid var(--line); }
label { display: grid; grid-template-columns: 1fr 1fr; gap: 2px 12px; align-items: center; margin: 8px 0; }
input, select, textarea, button {
  min-width: 0; padding: 6px 10px; color: inherit; background: var(--page);
  border: 1px solid var(--line); border-radius: 6px;
}
input, select, button { font: inherit; }
input, select, textarea { width: 100%; }
textarea { resize: vertical; }
button { padding: 6px 20px; font-weight: 600; cursor: pointer; }
button:not([type]) { color: var(--card); background: var(--blue); border-color: var(--blue); }
button:disabled { opacity: 0.5; cursor: default; }
output { display: grid; grid-template-columns: minmax(0, 1fr); gap: 4px; padding: 10px; background: var(--page); border-radius: 6px; }
pre { max-height: 420px; margin: 0; overflow: auto; white-space: pre-wrap; }
@media (max-width: 600px) {
  label { grid-template-columns: minmax(0, 1fr); }
  summary { grid-template-columns: 56px 1fr; }
  summary span { grid-column: 2; }
}
`;
