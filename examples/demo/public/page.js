const $ = (selector) => document.querySelector(selector);
const element = (tag, textContent, more) =>
  Object.assign(document.createElement(tag), { textContent }, more);

function addRow(list, ...cells) {
  list.appendChild(element("li")).append(...cells);
}

function log(list, label, text) {
  addRow(list, element("small", label), element("span", text));
  if (list.children.length > 100) list.firstElementChild.remove();
  list.scrollTop = list.scrollHeight;
}

function showEvent(list, { at, text }) {
  log(list, new Date(at).toLocaleTimeString([], { hour12: false }), text);
}

function formatSize(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 3);
  return `${(bytes / 1000 ** power).toFixed(power && 1)} ${["B", "kB", "MB", "GB"][power]}`;
}

function play(link) {
  $("[aria-current]")?.removeAttribute("aria-current");
  link.setAttribute("aria-current", "true");
  $("#playing").textContent = link.textContent;
  $("video").src = link.href;
}

async function showFiles() {
  const files = await (await fetch("/api/files")).json();
  for (const { name, url, size, type } of files) {
    const link = element("a", name, { href: url, target: "_blank" });
    addRow($("#files"), link, element("small", formatSize(size)));
    if (!/^(video|audio)\//.test(type)) continue;
    link.onclick = (event) => {
      event.preventDefault();
      play(link);
    };
    if (!$("video").src && $("video").canPlayType(type)) play(link);
  }
  if (files.length === 0) addRow($("#files"), "This folder has no files.");
  $("video").onerror = () => $("#playing").append(" (this browser cannot play it)");
}

async function followByPolling(cursor) {
  while (true) {
    try {
      const reply = await (await fetch(`/feed/poll?after=${cursor}`)).json();
      if (reply.gap) log($("#poll"), "gap", "Some events were missed");
      for (const { data } of reply.events) showEvent($("#poll"), data);
      cursor = reply.cursor ?? cursor;
      if (reply.events.length > 0) continue;
    } catch {
      // The server is away.
    }
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

function followByEvents(cursor) {
  const source = new EventSource(`/feed/events?after=${cursor}`);
  source.onmessage = ({ data }) => showEvent($("#sse"), JSON.parse(data));
  source.addEventListener("gap", () => log($("#sse"), "gap", "Some events were missed"));
}

function joinChat() {
  const socket = new WebSocket(`ws://${location.host}/chat`);
  socket.onopen = () => $("button").disabled = false;
  socket.onmessage = ({ data }) => {
    const { from, text } = JSON.parse(data);
    log($("#chat"), from, text);
  };
  socket.onclose = () => {
    $("button").disabled = true;
    setTimeout(joinChat, 2000);
  };
  $("form").onsubmit = (event) => {
    event.preventDefault();
    socket.send($("input").value);
    $("form").reset();
  };
}

// Both feeds start from one cursor, so both show what this page does next.
const { cursor } = await (await fetch("/feed/poll")).json();
followByEvents(cursor);
followByPolling(cursor);
joinChat();
showFiles();
