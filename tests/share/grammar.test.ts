// suite: deno bun node
import assert from "node:assert/strict";
import { test } from "node:test";
import { HttpError } from "../../mod.ts";
import { parseIf } from "../../share/dav/headers.ts";
import { LockTable } from "../../share/dav/lock_table.ts";
import { parseXml, writeChildren } from "../../share/dav/xml.ts";
import { ROUNDS, seeded } from "../support/mod.ts";

const element = (namespace, name, ...children) => ({ namespace, name, children });
const is400 = (error) => error instanceof HttpError && error.status === 400;

test("XML's names, references, comments and CDATA are read", () => {
  const text =
    `<?xml version='1.0'?><!-- <x> --><a xmlns="one" xmlns:p = 't&amp;o' xml:lang="en">` +
    `&lt;&#65;<!---->&#x1F600;<![CDATA[<&]]>\r\n<p:b xmlns:p="three" /><p:c><d xmlns=""/></p:c ></a>\n`;
  assert.deepEqual(
    parseXml(text),
    element(
      "one",
      "a",
      "<A\u{1f600}<&\n",
      element("three", "b"),
      element("t&o", "c", element("", "d")),
    ),
  );
});

test("XML that is malformed, or past a limit, is a 400", () => {
  const attributes = Array.from({ length: 33 }, (_, n) => `a${n}=""`).join(" ");
  for (
    const text of [
      ...[
        "",
        "a",
        "<a>",
        "<a></b>",
        "<a/><b/>",
        "<a/>b",
        "<1/>",
        "<a:b:c/>",
        "<p:a/>",
        "<a p:b=''/>",
      ],
      ...["<a b/>", "<a b=c/>", "<a b='<'/>", "<a b=''c=''/>", "<a b='' b=''/>", "<a xmlns:p=''/>"],
      ...[
        "&",
        "&b;",
        "&constructor;",
        "&#0;",
        "&#xd800;",
        "&#x110000;",
        "&#X41;",
        "\0",
        "\ud800",
        "<!--",
      ]
        .map((inner) => `<a>${inner}</a>`),
      "<!DOCTYPE a><a/>",
      "<a xmlns:xml='x'/>",
      "<a>".repeat(33) + "</a>".repeat(33),
      `<a>${"<b/>".repeat(1000)}</a>`,
      `<a ${attributes}/>`,
      `<a xmlns="${"x".repeat(257)}"/>`,
    ]
  ) assert.throws(() => parseXml(text), is400, text);
});

test("any text gives a 400, or a tree that is the same once written and read again", () => {
  const random = seeded(25);
  const noise = [
    "<",
    ">",
    "/",
    "&",
    ";",
    '"',
    "'",
    "=",
    ":",
    " ",
    "]]>",
    "<!",
    "<?",
    "\r",
    "\uffff",
  ];
  const texts = ["a", "&amp;", "&#13;", "\n", "\u{1f600}", "<![CDATA[<]]>", "<!--c-->", "<?p?>"];
  const tree = (depth) => {
    if (depth === 0 || random.int(3) === 0) return random.pick(texts);
    const name = random.pick(["a", "D:prop", "p:\u00e9", "xml:x"]);
    const declared = random.pick([
      "",
      ' xmlns="&#9;u"',
      " xmlns:p='\"'",
      ' xmlns=""',
      ' xmlns="DAV:"',
    ]);
    const inner = Array.from({ length: random.int(4) }, () => tree(depth - 1)).join("");
    return `<${name}${declared}>${inner}</${name}>`;
  };
  const wrap = (markup) => `<r xmlns:D="DAV:" xmlns:p="p">${markup}</r>`;
  const outcomes = { read: 0, refused: 0 };
  for (let round = 0; round < 3000 * ROUNDS; round++) {
    let text = wrap(tree(4));
    const edits = random.int(3);
    for (let edit = 0; edit < edits; edit++) {
      const at = random.int(text.length);
      text = text.slice(0, at) + random.pick(["", ...noise]) + text.slice(at + random.int(3));
    }
    let root;
    try {
      root = parseXml(text);
    } catch (error) {
      assert.ok(edits > 0 && is400(error), `${JSON.stringify(text)}: ${error}`);
      outcomes.refused++;
      continue;
    }
    outcomes.read++;
    assert.deepEqual(parseXml(wrap(writeChildren(root))).children, root.children, text);
  }
  assert.ok(outcomes.read > 500 && outcomes.refused > 500);
});

test("an If header is read as lists of conditions, or is a 400", () => {
  assert.deepEqual(parseIf(' <http://h/a> (<urn:x> Not [W/"]"]) (not <DAV:no-lock>) '), [
    {
      url: "http://h/a",
      conditions: [
        { kind: "token", value: "urn:x", isNegated: false },
        { kind: "etag", value: 'W/"]"', isNegated: true },
      ],
    },
    { url: "http://h/a", conditions: [{ kind: "token", value: "DAV:no-lock", isNegated: true }] },
  ]);
  const wrong = ["", "()", "(<a>", "<a>", "<a> <b> (<c>)", "(Not)", "((<a>))", "(<a>) x", "([a])"];
  for (const text of [...wrong, "(<a>)".repeat(101)]) {
    assert.throws(() => parseIf(text), is400, text);
  }
  const random = seeded(4918);
  for (let round = 0; round < 3000 * ROUNDS; round++) {
    const text = random.join(["(", ")", "<a>", '["e"]', "Not ", " ", "<", "]", "(<t>)"], 6);
    try {
      assert.ok(parseIf(text).every(({ conditions }) => conditions.length > 0));
    } catch (error) {
      assert.ok(is400(error), `${text}: ${error}`);
    }
  }
});

test("a share holds at most 10,000 locks, and expired ones make room", () => {
  const locks = new LockTable();
  const take = (n) => locks.add({ path: `/${n}`, isExclusive: true }, 3600);
  const [first] = Array.from({ length: 10_000 }, (_, n) => take(n));
  assert.throws(() => take("more"), { status: 503 });
  locks.renew(first, 0);
  assert.equal(take("more").path, "/more");
});
