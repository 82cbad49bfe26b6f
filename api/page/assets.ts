// The page's script and style. They are strings because a package on JSR cannot read its own files,
// and they are served as files so that the page works under `default-src 'self'`.

export const SCRIPT: string = String.raw`
const MAX_SHOWN = 200000;
const valueOf = (id) => document.getElementById(id)?.value ?? "";

function element(tag, text, properties) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function credentials() {
  const token = valueOf("token").trim().replace(/^Bearer\s+/i, "");
  if (token) return { authorization: "Bearer " + token };
  if (!valueOf("user") && !valueOf("password")) return {};
  const bytes = new TextEncoder().encode(valueOf("user") + ":" + valueOf("password"));
  return { authorization: "Basic " + btoa(String.fromCharCode(...bytes)) };
}

function requestOf(form, signal) {
  let { method, server, path } = form.dataset;
  const headers = new Headers(credentials());
  for (const { dataset, value } of document.querySelectorAll("[data-key]")) {
    if (value) headers.set(dataset.key, value);
  }
  const query = new URLSearchParams();
  let body;
  for (const input of form.querySelectorAll("[data-in]")) {
    const { name, dataset } = input;
    const texts = "list" in dataset ? input.value.split("\n") : [input.value];
    if (dataset.in === "form") body ??= new FormData();
    for (const value of input.files ?? texts.filter(Boolean)) {
      // A comma stays, because it separates the items of a list.
      const escape = () => encodeURIComponent(value).replaceAll("%2C", ",");
      const fill = (text) => text.replace("{" + name + "}", escape);
      if (dataset.in === "path" && /^\.\.?$/.test(value)) throw new Error(name + " cannot be " + value);
      if (dataset.in === "server") server = fill(server);
      else if (dataset.in === "path") path = fill(path);
      else if (dataset.in === "query") query.append(name, value);
      else if (dataset.in === "header") headers.append(name, value);
      else if (dataset.in === "form") body.append(name, value);
      else body = value;
      if (dataset.in === "json") headers.set("content-type", "application/json");
    }
  }
  const url = new URL(server.replace(/\/$/, "") + path, location.href);
  url.search = query;
  return new Request(url, { method, headers, body, signal });
}

async function showBody(response, output) {
  const type = response.headers.get("content-type") ?? "";
  if (!response.body) return;
  if (type && !/^text\/|json|xml/.test(type)) {
    // With no type of its own, so that the browser never runs it as a page of this site.
    const blob = new Blob([await response.blob()], { type: "application/octet-stream" });
    const href = URL.createObjectURL(blob);
    return output.append(element("a", "Save " + blob.size + " bytes", { href, download: "reply" }));
  }
  // As it arrives, because a stream of events has no end.
  const view = output.appendChild(element("pre", ""));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let part; !(part = await reader.read()).done;) {
    text += part.value;
    view.textContent = text.slice(0, MAX_SHOWN);
    if (text.length <= MAX_SHOWN) continue;
    output.append(element("p", "The rest is not shown."));
    return reader.cancel();
  }
  // Parsing would round a long number.
  if (!/json/.test(type) || /[:,[]\s*-?\d{16}/.test(text)) return;
  try {
    view.textContent = JSON.stringify(JSON.parse(text), null, 2);
  } catch {
    // It stays as it came.
  }
}

document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const [send, stop] = form.querySelectorAll("button");
  const output = form.querySelector("output");
  const controller = new AbortController();
  stop.onclick = () => controller.abort();
  send.disabled = true;
  stop.hidden = output.hidden = false;
  output.replaceChildren();
  try {
    const request = requestOf(form, controller.signal);
    output.append(element("small", request.method + " " + request.url));
    const response = await fetch(request);
    const status = (response.status + " " + response.statusText).trim();
    output.append(element("b", status, { className: response.ok ? "good" : "bad" }));
    await showBody(response, output);
  } catch (error) {
    const text = controller.signal.aborted ? "Stopped." : "The request failed: " + error.message;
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
output { display: grid; gap: 4px; padding: 10px; background: var(--page); border-radius: 6px; }
pre { max-height: 420px; margin: 0; overflow: auto; white-space: pre-wrap; }
@media (max-width: 600px) {
  label { grid-template-columns: minmax(0, 1fr); }
  summary { grid-template-columns: 56px 1fr; }
  summary span { grid-column: 2; }
}
`;
