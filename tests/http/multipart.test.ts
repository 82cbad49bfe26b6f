import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { FormParser } from "../../http/body/multipart_form.ts";
import { HttpError, Router } from "../../mod.ts";
import { assertProblem, ROUNDS, seeded, start } from "../support/mod.ts";
import { FORM_TYPE, multipart } from "../support/uploads.ts";

const hex = (bytes) => Buffer.from(bytes).toString("hex");

function entriesOf(form) {
  return Promise.all(
    [...form].map(async ([name, value]) =>
      typeof value === "string" ? [name, value] : [name, value.name, hex(await value.arrayBuffer())]
    ),
  );
}

async function reader(t) {
  const app = new Router().post("/", async (ctx) => entriesOf(await ctx.readForm()));
  const server = await start(t, app);
  const send = (body, type = FORM_TYPE) =>
    server.fetch("/", { method: "POST", body, headers: { "content-type": type } });
  return { send, read: async (body, type) => (await send(body, type)).json() };
}

function parse(chunks, type) {
  const parser = new FormParser(type, { maxParts: 100, maxFieldBytes: Infinity });
  const entries = [];
  for (const chunk of chunks) {
    for (const event of parser.push(chunk)) {
      if (event.kind === "field") entries.push([event.name, event.value]);
      if (event.kind === "file") entries.push([event.name, event.filename, ""]);
      if (event.kind === "data") entries.at(-1)[2] += hex(event.bytes);
    }
  }
  parser.end();
  return entries;
}

function split(random, bytes) {
  const most = random.pick([1, 3, 20, 100, 1000]);
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length) {
    chunks.push(bytes.subarray(at, at + random.int(most + 1)));
  }
  return chunks;
}

function randomForm(random) {
  const some = (items, most) => Array.from({ length: random.int(most) }, () => random.pick(items));
  const boundary = some([..."-ab0_"], random.pick([3, 68])).join("") + "Z";
  // No ";" or "=": Deno's own parser cuts a quoted name there.
  const word = () => "n" + some([..."aB1 .ö表😀'"], 8).join("") + "e";
  const near = () => `\r\n--${boundary}`.slice(0, random.int(boundary.length + 4));
  const parts = Array.from({ length: 1 + random.int(5) }, () => {
    const text = some([near(), near(), "\r", "\n", "\r\n\r\n", "--", "é", "x"], 12).join("");
    if (random.int(2)) return [`name="${word()}"`, Buffer.from(text)];
    const noise = random.bytes(random.int(300)).map((byte) => byte === 0x5a ? 0 : byte);
    const head = `name="${word()}"; filename="${word()}"\r\nContent-Type: application/octet-stream`;
    return [head, Buffer.concat([Buffer.from(text), noise, Buffer.from(near())])];
  });
  const pieces = parts.flatMap((
    [head, content],
  ) => [`--${boundary}\r\nContent-Disposition: form-data; ${head}\r\n\r\n`, content, "\r\n"]);
  const body = Buffer.concat([...pieces, `--${boundary}--\r\n`].map((piece) => Buffer.from(piece)));
  return { body, type: `multipart/form-data; boundary=${boundary}` };
}

test("any split of a form into chunks gives what the runtime's formData() gives", async () => {
  const random = seeded(7578);
  for (let round = 0; round < 300 * ROUNDS; round++) {
    const { body, type } = randomForm(random);
    const theirs = await new Response(body, { headers: { "content-type": type } }).formData();
    assert.deepEqual(parse(split(random, body), type), await entriesOf(theirs), `round ${round}`);
  }
});

test("a damaged form gives one result or one 4xx, however it is split", () => {
  const random = seeded(2046);
  const outcome = (chunks, type) => {
    try {
      return parse(chunks, type);
    } catch (error) {
      assert.ok(error instanceof HttpError && error.status < 500, error.stack);
      return error.message;
    }
  };
  const inserts = ['"', "\\", ";", "\r\n", "\n", "--", " ", "; filename*=utf-8''%ff", "\ufeff"];
  const kinds = new Set();
  for (let round = 0; round < 1500 * ROUNDS; round++) {
    let { body, type } = randomForm(random);
    for (let edits = 1 + random.int(3); edits > 0; edits--) {
      const at = random.int(body.length);
      const added = random.pick([random.bytes(random.int(3)), Buffer.from(random.pick(inserts))]);
      body = Buffer.concat([body.subarray(0, at), added, body.subarray(at + random.int(4))]);
    }
    const whole = outcome([body], type);
    kinds.add(typeof whole);
    assert.deepEqual(outcome(split(random, body), type), whole, `round ${round}`);
  }
  assert.equal(kinds.size, 2);
});

test("readForm reads what fetch sends, with quotes and line breaks in names", async (t) => {
  const server = await start(
    t,
    new Router().post("/", async (ctx) => {
      const form = await ctx.readForm();
      return [await entriesOf(form), form.get("f").type];
    }),
  );
  const body = new FormData();
  body.append('a"b', "1\r\n2");
  body.append("tag", "x");
  body.append("tag", "");
  body.append("f", new File([new Uint8Array([0, 255])], 'größe "1"\n.png', { type: "image/png" }));
  const response = await server.fetch("/", { method: "POST", body });
  assert.deepEqual(await response.json(), [await entriesOf(body), "image/png"]);
});

test("file names arrive intact as each kind of client writes them", async (t) => {
  const { read } = await reader(t);
  for (
    const [parameters, filename] of [
      ['filename="größe.txt"', "größe.txt"],
      ["filename=plain.txt", "plain.txt"],
      ['filename="50%25 off; a=b.txt"', "50%25 off; a=b.txt"],
      ['filename="say \\"hi\\".txt"', 'say "hi".txt'],
      ['filename="C:\\tmp\\new.txt"', "C:\\tmp\\new.txt"],
      ['filename="odd\\"', "odd\\"],
      [`filename="x"; filename*=UTF-8''%E8%A1%A8.pdf`, "表.pdf"],
      ["filename*=iso-8859-1'de'gr%F6%DFe", "größe"],
      ['filename="=?utf-8?B?Z3LDtsOfZS50eHQ=?="', "größe.txt"],
      ['\r\n FILENAME = "folded" ;', "folded"],
      ['filename=""', ""],
    ]
  ) {
    assert.deepEqual(await read(multipart([`name=f; ${parameters}`, "A"])), [[
      "f",
      filename,
      "41",
    ]]);
  }
});

test("fields honour byte-order marks and charsets, and files keep their bytes", async (t) => {
  const { read } = await reader(t);
  const latin = Buffer.from("größe", "latin1");
  const expected = [["a", "größe"]];
  const plain = multipart(["name=a", "größe"]);
  assert.deepEqual(await read(Buffer.concat([Buffer.from("\ufeff"), plain])), expected);
  assert.deepEqual(await read(multipart(["name=a", "\ufeffgröße"])), expected);
  assert.deepEqual(
    await read(multipart(["name=a", Buffer.from("\ufeffgröße", "utf16le")])),
    expected,
  );
  const typed = "name=a\r\nContent-Type: text/plain; charset=Windows-1252";
  assert.deepEqual(await read(multipart([typed, latin])), expected);
  assert.deepEqual(
    await read(multipart(["name=a", latin]), `${FORM_TYPE}; charset=latin1`),
    expected,
  );
  const named = Buffer.from('name=f; filename="größe"', "latin1");
  assert.deepEqual(
    await read(multipart(["name=_charset_", "latin1"], ["name=a", latin], [named, "\ufeff"])),
    [["_charset_", "latin1"], ...expected, ["f", "größe", "efbbbf"]],
  );
});

test("a preamble, padding, an epilogue, a bare part and an empty form are read", async (t) => {
  const { read } = await reader(t);
  const part = "content-disposition: form-data; name=a\r\n\r\n";
  const body = `hello\r\n--XbX \t\r\n${part}1\r\n--XbX\r\n${part}--XbX--bye`;
  assert.deepEqual(await read(body, 'Multipart/Form-Data; Boundary="XbX"'), [["a", "1"], [
    "a",
    "",
  ]]);
  assert.deepEqual(await read("--XbX--\r\n"), []);
});

test("a form that cannot be read gets a 4xx that names the cause", async (t) => {
  const { send } = await reader(t);
  const good = multipart(["name=a", "1"]);
  for (
    const [body, status, detail, type] of [
      [good, 400, /no boundary/, "multipart/form-data"],
      [good, 400, /too long/, `${FORM_TYPE}${"x".repeat(200)}`],
      [good, 400, /too long/, `multipart/form-data; boundary=${"a".repeat(201)}`],
      [good, 400, /not in the body/, "multipart/form-data; boundary=other"],
      ["", 400, /not in the body/],
      [good.subarray(0, -4), 400, /before its closing boundary/],
      [good.toString().replaceAll("\r", ""), 400, /End them in CRLF/],
      [multipart(["name=a", "1\r\n--XbXtra"]), 400, /followed by other text/],
      ["--XbX\r\n\r\n1\r\n--XbX--", 400, /no Content-Disposition/],
      [multipart(['filename="a"', "1"]), 400, /no Content-Disposition/],
      [multipart(['name="a', "1"]), 400, /malformed/],
      [multipart(["name=a; filename=x; filename=y", "1"]), 400, /"filename" twice/],
      [multipart(["name=a\r\nnonsense", "1"]), 400, /not a header/],
      [multipart(["name=a", [0xf6]]), 400, /field "a": it is not valid UTF-8/],
      [
        multipart([Buffer.from("name=a; filename=ö", "latin1"), "1"]),
        400,
        /file name is not valid/,
      ],
      [multipart(["name=a\r\nContent-Type: text/plain; charset=x", "1"]), 415, /charset "x"/],
      [multipart(["name=a\r\nContent-Transfer-Encoding: base64", "MQ=="]), 415, /"base64"/],
      [multipart([`name=${"a".repeat(17_000)}`, "1"]), 413, /headers are over .* 16384/],
      [multipart(...Array(10_001).fill(["name=a", ""])), 413, /more than 10000 parts/],
    ]
  ) await assertProblem(send(body, type), status, detail);
});

test("a charset field, wherever it stands, decides for text that is not UTF-8", async (t) => {
  const { read, send } = await reader(t);
  const latin = ["name=a", Buffer.from("Jörg", "latin1")];
  for (const name of ["_charset_", "charset"]) {
    const body = multipart(latin, ["name=b", "Jörg"], [`name=${name}`, "windows-1252"]);
    assert.deepEqual(await read(body), [["a", "Jörg"], ["b", "Jörg"], [name, "windows-1252"]]);
  }
  const named = [Buffer.from('name=f; filename="größe"', "latin1"), ""];
  assert.deepEqual(
    await read(multipart(["name=charset", "latin1"], ["name=b", "Jörg"], named, latin)),
    [["charset", "latin1"], ["b", "Jörg"], ["f", "größe", ""], ["a", "Jörg"]],
  );
  await assertProblem(send(multipart(latin, ["name=charset", "utf-16"])), 400, /"a".*UTF-8/);
  await assertProblem(send(multipart(latin, ["name=charset", "x"])), 415, /charset "x"/);
});
