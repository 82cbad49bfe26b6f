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

// Over HTTP/1.1 a browser opens at most six connections to a host, and each feed holds one. So one
// tab follows the feeds, and passes what it hears to the others.
const tabs = new BroadcastChannel("feeds");
/** How far each feed has got, for the tab that takes over. */
const cursors = {};

function showEvent({ feed, cursor, at = Date.now(), text }) {
  cursors[feed] = cursor ?? cursors[feed];
  log($(`#${feed}`), new Date(at).toLocaleTimeString([], { hour12: false }), text);
}

function shareEvent(event) {
  showEvent(event);
  tabs.postMessage(event);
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
      if (reply.gap) shareEvent({ feed: "poll", text: "Some events were missed" });
      for (const { id, data } of reply.events) shareEvent({ feed: "poll", cursor: id, ...data });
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
  source.onmessage = ({ data, lastEventId }) =>
    shareEvent({ feed: "sse", cursor: lastEventId, ...JSON.parse(data) });
  source.addEventListener(
    "gap",
    () => shareEvent({ feed: "sse", text: "Some events were missed" }),
  );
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
cursors.sse = cursors.poll = (await (await fetch("/feed/poll")).json()).cursor;
tabs.onmessage = ({ data }) => showEvent(data);
// The lock passes to another tab when this one closes or leaves the page.
navigator.locks.request("feeds", () => {
  followByEvents(cursors.sse);
  return followByPolling(cursors.poll);
});
joinChat();
showFiles();
