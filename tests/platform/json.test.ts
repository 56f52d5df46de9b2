import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { inspectLargeJson, parseJson } from "../../server/platform/json";

const SEEDED = { seed: 20261220, numRuns: 1000 };

test("ordinary JSON parses as it does natively", () => {
  const property = fc.property(fc.json({ maxDepth: 5 }), (text) => {
    expect(parseJson(text)).toEqual(JSON.parse(text));
  });
  fc.assert(property, SEEDED);
});

test("no number loses a digit", () => {
  const decimal = fc.stringMatching(/^-?[1-9]\d{0,19}(\.\d{0,25}[1-9])?$/, { size: "max" });
  const property = fc.property(decimal, (number) => {
    expect(JSON.stringify(parseJson(`[${number}]`))).toBe(`[${number}]`);
  });
  fc.assert(property, SEEDED);
  expect(JSON.stringify(parseJson("[1e400,1e-400,1.50000000000000000000]"))).toBe("[1e400,1e-400,1.5]");
});

test("any JSON is read as JSON.parse reads it, and long numbers beside it stay exact", () => {
  const long = ["12345678901234567891", "-0.10000000000000000001", "1e400"];
  const property = fc.property(fc.jsonValue({ stringUnit: fc.constantFrom(...'"\\[{,1e9é') }), (value) => {
    const text = `{"__proto__":${long[0]},"value":${JSON.stringify(value)},"deep":[[${long}],"${long[0]}"]}`;
    expect(JSON.stringify(parseJson(text))).toBe(text);
  });
  fc.assert(property, { seed: 14, numRuns: 300 });
});

const inPieces = async (text, pieceLength) => inspectLargeJson(text, undefined, pieceLength).parse(async () => {});
const outcome = (parse) => Promise.try(parse).then(JSON.stringify, (error) => error.code);

const { value: jsonText } = fc.letrec((tie) => {
  const listOf = (entry) => fc.array(entry, { maxLength: 5 });
  const name = fc.constantFrom('"a"', '"b"', '"\\u0061"', '"7"', '"__proto__"', '"],"', '""');
  const field = fc.tuple(name, tie("value")).map((both) => both.join(" : "));
  return {
    value: fc.oneof(
      { maxDepth: 5 },
      fc.constantFrom("0", "null", "12345678901234567891", '"[,\\"{"', "-1e400", "true"),
      listOf(tie("value")).map((entries) => `[ ${entries.join(" ,")}]`),
      listOf(field).map((fields) => `{${fields.join(", ")} }`),
    ),
  };
});

test("a text that is parsed in pieces gives what it does in one go", async () => {
  const property = fc.asyncProperty(jsonText, fc.nat(30), async (text, pieceLength) => {
    expect(JSON.stringify(await inPieces(text, pieceLength))).toBe(JSON.stringify(parseJson(text)));
  });
  await fc.assert(property, SEEDED);
});

test("a damaged text is refused in pieces exactly when it is in one go", async () => {
  const damage = fc.tuple(fc.nat(), fc.nat(2), fc.constantFrom("", ...',[]{}":0'));
  const property = fc.asyncProperty(jsonText, damage, fc.nat(10), async (whole, [place, drop, put], pieceLength) => {
    const at = place % whole.length;
    const text = whole.slice(0, at) + put + whole.slice(at + drop);
    expect(await outcome(() => inPieces(text, pieceLength))).toBe(await outcome(() => parseJson(text)));
  });
  await fc.assert(property, { ...SEEDED, numRuns: 3000 });
  for (const text of ["[,1]", "[1,]", '{ ,"a":1}', "[1],[2]", "[1,,2]", '{"a",1}']) {
    expect(await outcome(() => inPieces(text, 0))).toBe("invalid_json");
  }
});

const listOf = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join();

test.each([
  ["fields named by numbers", (index) => `{"a${index}":0}`, (index) => `{"${index}":0}`, 1000, 4000],
  [
    "fields of a very wide object",
    () => `{${listOf(1000, (at) => `"a${at}":0`)}}`,
    (index) => (index % 2 ? "0" : `{${listOf(2000, (at) => `"a${at}":0`)}}`),
    2,
    2100,
  ],
  ["names that do not repeat", (index) => `{"a${index % 50}":0}`, (index) => `{"a${index}":0}`, 40_000, 130_000],
  ["objects", () => "[]", () => "{}", 1000, 2500],
  ["short texts that do not repeat", (index) => `"a${index % 50}"`, (index) => `"a${index}"`, 40_000, 50_000],
])("%s count as several values", (_, usual, costly, count, maxValues) => {
  expect(parseJson(`[${listOf(count, usual)}]`, maxValues)).toHaveLength(count);
  expect(() => parseJson(`[${listOf(count, costly)}]`, maxValues)).toThrow(`more than ${maxValues} values`);
});

test("10,000 rows of 50 columns, half of them short texts that never repeat, are within the limit", () => {
  const row = (index) => `{${listOf(50, (at) => `"c${at}":${at % 2 ? `"${index}-${at}"` : at}`)}}`;
  expect(parseJson(`[${listOf(10_000, row)}]`)).toHaveLength(10_000);
});

test("stray colons are not taken for more fields with the name before them", () => {
  expect(() => parseJson(`["7"${"{:}".repeat(100)}]`, 250)).toThrow("not valid JSON");
  expect(() => parseJson(`["${"x".repeat(5e6)}"${"{:}".repeat(100_000)}]`)).toThrow("not valid JSON");
});
