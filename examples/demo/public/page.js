import { connect } from "/_bridge/client.js";

const $ = (selector) => document.querySelector(selector);
const element = (tag, textContent, more) =>
  Object.assign(document.createElement(tag), { textContent }, more);

function addRow(list, ...cells) {
  list.appendChild(element("li")).append(...cells);
}

function showLines(list, lines) {
  list.replaceChildren(...lines.map((line) => element("li", line)));
  list.scrollTop = list.scrollHeight;
}

function showMessage({ from, text }) {
  addRow($("#chat"), element("small", from), element("span", text));
  if ($("#chat").children.length > 100) $("#chat li").remove();
  $("#chat").scrollTop = $("#chat").scrollHeight;
}

function formatSize(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 3);
  return `${(bytes / 1000 ** power).toFixed(power && 1)} ${["B", "kB", "MB", "GB"][power]}`;
}

function play(link) {
  $("[aria-current]")?.removeAttribute("aria-current");
  link.setAttribute("aria-current", "true");
  $("#playing").textContent = link.textContent;
  if ($("video").src !== link.href || $("video").error) $("video").src = link.href;
}

async function showFiles() {
  const { files, isCut } = await (await fetch("/api/files")).json();
  $("#files").replaceChildren();
  if (isCut) {
    addRow($("#files"), `This folder is too large to list. Here are ${files.length} files.`);
  } else if (files.length === 0) addRow($("#files"), "This folder has no files.");
  const playable = [];
  for (const { name, url, size, type } of files) {
    const link = element("a", name, { href: url, target: "_blank" });
    addRow($("#files"), link, element("small", formatSize(size)));
    if (!/^(video|audio)\//.test(type)) continue;
    link.onclick = (event) => (event.preventDefault(), play(link));
    if ($("video").canPlayType(type)) playable.push(link);
  }
  const current = playable.find(({ href }) => href === $("video").src) ?? playable[0];
  if (current) play(current);
}

const host = connect({
  // Also after a restart, when the server may have another folder.
  onConnect: () => ($("button").disabled = false, showFiles()),
  onDisconnect() {
    $("button").disabled = true;
    showLines($("#members"), ["The server is away."]);
  },
});
host.live.requests().subscribe((lines) => showLines($("#requests"), lines));
host.live.members().subscribe((names) => showLines($("#members"), names));
host.live.chat().subscribe({
  onEvent: showMessage,
  onGap: () => showMessage({ from: "…", text: "Some messages may be missing." }),
});

$("video").onerror = () => $("#playing").append(" (this browser cannot play it)");
$("form").onsubmit = (event) => {
  event.preventDefault();
  const text = $("input").value;
  $("form").reset();
  host.remote.say(text).catch(() => $("input").value ||= text);
};
