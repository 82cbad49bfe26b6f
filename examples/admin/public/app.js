import { call, upload } from "./api.js";

const $ = (selector) => document.querySelector(selector);
const money = new Intl.NumberFormat(undefined, { style: "currency", currency: "USD" });
const pathOf = (name) => `files/${encodeURIComponent(name)}`;
const newRow = (list) => list.nextElementSibling.content.firstElementChild.cloneNode(true);

/** Sets an element's text, so no name can be taken for markup. */
function write(element, text, className = element.className) {
  if (element.textContent !== `${text}`) element.textContent = text;
  element.className = className;
}

/** An event handler that shows its failure, and ignores a double click and a repeat while it runs. */
function action(work, notice = $("#notice")) {
  let isBusy = false;
  return async (event) => {
    event.preventDefault();
    if (isBusy || event.detail > 1) return;
    isBusy = true;
    notice.textContent = "";
    try {
      await work();
    } catch (error) {
      if (error.code === 401 && !$("#console").hidden) return location.reload();
      notice.textContent = error.message;
      notice.scrollIntoView({ block: "nearest" });
    }
    isBusy = false;
  };
}

/** Keeps a list's rows equal to a feed. Each stays in place, and so keeps the keyboard's focus. */
function showRows(feed, list, fill) {
  let rows = new Map();
  feed.subscribe((items) => {
    const keys = items.map((item) => item.id ?? item.name);
    const old = rows;
    rows = new Map(keys.map((key) => [key, old.get(key) ?? newRow(list)]));
    for (const [key, row] of old) {
      if (rows.has(key)) continue;
      if (row.contains(document.activeElement)) {
        list.closest("section").querySelector("button").focus();
      }
      row.remove();
    }
    [...rows.values()].forEach((row, index) => {
      if (!row.isConnected) list.insertBefore(row, list.children[index] ?? null);
      fill(items[index], ...row.querySelectorAll(":not(div, td.admin)"));
    });
  });
}

// Start and Stop are two buttons, so a click means the same whatever has just changed. Hiding
// them from a viewer is a courtesy. It is the server that refuses.
function fillDevice({ id, name, place, running }, title, where, badge, start, stop) {
  write(title, name);
  write(where, place);
  write(badge, running ? "Running" : "Stopped", running ? "badge good" : "badge");
  start.ariaDisabled = running;
  stop.ariaDisabled = !running;
  start.onclick = action(() => call("POST", `devices/${id}/start`));
  stop.onclick = action(() => call("POST", `devices/${id}/stop`));
}

function fillProduct(product, name, price, stock, edit, remove) {
  write(name, product.name);
  write(price, money.format(product.priceCents / 100));
  write(stock, product.stock);
  edit.onclick = () => editProduct(product);
  remove.onclick = deleter(product.name, `products/${product.id}`);
}

function fillFile({ name, size }, link, amount, remove) {
  write(link, name);
  write(amount, size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`);
  link.href = `api/${pathOf(name)}`;
  remove.onclick = deleter(name, pathOf(name));
}

const deleter = (name, path) => action(() => confirm(`Delete ${name}?`) && call("DELETE", path));

function showAlarm({ time = Date.now(), level, device, message }) {
  const row = newRow($("#alarms"));
  const [text, where, badge] = row.querySelectorAll(":not(div)");
  write(text, message);
  write(where, `${device.name} · ${new Date(time).toLocaleTimeString()}`);
  write(badge, level, `badge ${level}`);
  $("#alarms").prepend(row);
  $("#alarms").children[150]?.remove();
}

function editProduct(product) {
  const { name, price, stock } = $("#product").elements;
  name.value = product?.name ?? "";
  price.value = product ? (product.priceCents / 100).toFixed(2) : "";
  stock.value = product?.stock ?? "";
  $("#product .error").textContent = "";
  $("#product").onsubmit = action(async () => {
    const priceCents = Math.round(price.valueAsNumber * 100);
    const fields = { name: name.value, priceCents, stock: stock.valueAsNumber };
    if (product) {
      await call("PUT", `products/${product.id}`, { ...fields, version: product.version });
    } else await call("POST", "products", fields);
    $("dialog").close();
  }, $("#product .error"));
  $("dialog").showModal();
}

async function uploadChosen() {
  const [file] = $("#file").files;
  $("#file").value = "";
  const replace = [...$("#files").querySelectorAll("a")].some((a) => a.textContent === file?.name);
  if (!file || (replace && !confirm(`Replace ${file.name}?`))) return;
  const progress = Object.assign($("progress"), { value: 0, hidden: false });
  $("#choose").ariaDisabled = true;
  try {
    await upload(`${pathOf(file.name)}?replace=${replace}`, file, (done) => progress.value = done);
  } catch (error) {
    throw error.code === 409 ? new Error("Another file has that name") : error;
  } finally {
    progress.hidden = true;
    $("#choose").ariaDisabled = false;
  }
}

async function enter({ name, role }) {
  const { connect } = await import("./api/live/client.js");
  const { live } = connect({
    onConnect: () => write($("#link"), "Live", "badge good"),
    onDisconnect: () => write($("#link"), "Offline", "badge warning"),
    // At 401 the session has ended. A new page has the form, and none of the data.
    onRefused: (status) => status === 401 ? location.reload() : write($("#link"), "Not allowed"),
  });
  const gap = { level: "warning", device: { name: "Console" }, message: "Alarms may be missing" };
  live.alarms().subscribe({ onEvent: showAlarm, onGap: () => showAlarm(gap) });
  showRows(live.devices(), $("#devices"), fillDevice);
  showRows(live.products(), $("#products"), fillProduct);
  showRows(live.files(), $("#files"), fillFile);
  document.body.dataset.role = role;
  write($("#who"), name);
  $("#login").reset();
  $("#login").hidden = true;
  $("#console").hidden = false;
}

$("#login").onsubmit = action(async () => {
  await enter((await call("POST", "login", Object.fromEntries(new FormData($("#login"))))).user);
}, $("#login .error"));
$("#logout").onclick = action(() => call("POST", "logout").then(() => location.reload()));
$("#add").onclick = () => editProduct();
$("#cancel").onclick = () => $("dialog").close();
$("#choose").onclick = () => $("progress").hidden && $("#file").click();
$("#file").onchange = action(uploadChosen);

call("GET", "me").then(enter).catch(() => {
  $("#login").hidden = false;
  $("#login input").focus();
});
