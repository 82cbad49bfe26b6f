import { call, upload } from "./api.js";

const $ = (selector) => document.querySelector(selector);
const money = new Intl.NumberFormat(undefined, { style: "currency", currency: "USD" });

/** Makes an element. Strings become text, so no name can be taken for markup. */
function el(tag, className, ...children) {
  const element = Object.assign(document.createElement(tag), { className });
  element.append(...children);
  return element;
}

/** An event handler that shows its failure. A session that has ended leads back to the form. */
function action(work, notice = $("#notice")) {
  return async (event) => {
    event?.preventDefault();
    notice.textContent = "";
    try {
      await work();
    } catch (error) {
      if (error.code === 401 && !$("#console").hidden) return location.reload();
      notice.textContent = error.message;
      notice.scrollIntoView({ block: "nearest" });
    }
  };
}

// Hiding these from a viewer is a courtesy. It is the server that refuses.
function adminButton(label, work) {
  return Object.assign(el("button", "admin", label), { onclick: action(work) });
}

function deviceRow({ id, name, place, running }) {
  const row = el(
    "li",
    "",
    el("div", "grow", el("strong", "", name), el("small", "", place)),
    el("span", running ? "badge good" : "badge", running ? "Running" : "Stopped"),
    adminButton(running ? "Stop" : "Start", async () => {
      showDevice(await call("POST", `devices/${id}/${running ? "stop" : "start"}`));
    }),
  );
  return Object.assign(row, { id: `device-${id}` });
}

function showDevice(device) {
  $(`#device-${device.id}`)?.replaceWith(deviceRow(device));
}

async function loadDevices() {
  $("#devices").replaceChildren(...(await call("GET", "devices")).map(deviceRow));
}

function showAlarm({ time, level, device, message }) {
  const where = `${device.name} · ${new Date(time).toLocaleTimeString()}`;
  const text = el("div", "grow", message, el("small", "", where));
  $("#alarms").prepend(el("li", "", text, el("span", `badge ${level}`, level)));
  $("#alarms").children[50]?.remove();
  showDevice(device);
}

function watchAlarms() {
  const events = new EventSource("api/devices/alarms");
  const showLink = (text, className) => Object.assign($("#link"), { textContent: text, className });
  events.onmessage = ({ data }) => showAlarm(JSON.parse(data));
  events.onopen = action(async () => {
    await loadDevices(); // They may have changed while the stream was down.
    showLink("Live", "badge good");
  });
  events.onerror = () => {
    showLink("Offline", "badge warning");
    // The browser retries by itself, unless it was refused.
    if (events.readyState !== EventSource.CLOSED) return;
    action(loadDevices)();
    setTimeout(watchAlarms, 5000);
  };
}

async function loadProducts() {
  const rows = (await call("GET", "products")).map((product) => {
    const texts = [product.name, money.format(product.priceCents / 100), product.stock];
    const edit = adminButton("Edit", () => editProduct(product));
    const remove = adminButton("Delete", async () => {
      if (!confirm(`Delete ${product.name}?`)) return;
      await call("DELETE", `products/${product.id}`);
      await loadProducts();
    });
    return el(
      "tr",
      "",
      ...texts.map((text) => el("td", "", text)),
      el("td", "admin", edit, remove),
    );
  });
  $("#products").replaceChildren(...rows);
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
    await (product
      ? call("PUT", `products/${product.id}`, fields)
      : call("POST", "products", fields));
    await loadProducts();
    $("dialog").close();
  }, $("#product .error"));
  $("dialog").showModal();
}

async function loadFiles() {
  const rows = (await call("GET", "files")).map(({ name, size }) => {
    const link = el("a", "grow", name);
    link.href = `api/files/${encodeURIComponent(name)}`;
    const amount = size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
    return el("li", "", link, el("span", "muted", amount));
  });
  $("#files").replaceChildren(...rows);
}

async function uploadChosen() {
  const [file] = $("#file").files;
  if (!file) return;
  const progress = Object.assign($("progress"), { value: 0, hidden: false });
  $("#choose").disabled = true;
  try {
    await upload(file, (fraction) => progress.value = fraction);
    await loadFiles();
  } finally {
    progress.hidden = true;
    $("#choose").disabled = false;
    $("#file").value = "";
  }
}

function enter({ name, role }) {
  document.body.dataset.role = role;
  $("#who").textContent = name;
  $("#login").reset();
  $("#login").hidden = true;
  $("#console").hidden = false;
  watchAlarms();
  action(() => Promise.all([loadProducts(), loadFiles()]))();
}

$("#login").onsubmit = action(async () => {
  const form = Object.fromEntries(new FormData($("#login")));
  const { user } = await call("POST", "login", form);
  if (!$("#login").hidden) enter(user); // The form may have been sent twice.
}, $("#login .error"));
$("#logout").onclick = action(() => call("POST", "logout").then(() => location.reload()));
$("#add").onclick = () => editProduct();
$("#cancel").onclick = () => $("dialog").close();
$("#choose").onclick = () => $("#file").click();
$("#file").onchange = action(uploadChosen);

call("GET", "me").then(enter, () => {
  $("#login").hidden = false;
  $("#login input").focus();
});
