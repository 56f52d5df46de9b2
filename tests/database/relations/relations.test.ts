import { expect, test } from "bun:test";
import { refusal, useDatabase } from "../rows/support";

const db = await useDatabase(`
  create table artist (id int primary key, name text);
  create table album (id int primary key, title text, artist_id int references artist, big bigint);
  create table track (id int primary key, name text, album_id int references album, seconds int);
  create table cover (album_id int primary key references album, colour text);
  create table playlist (id int primary key, name text);
  create table playlist_track (playlist_id int references playlist, track_id int references track,
    primary key (playlist_id, track_id));
  create table person (id int primary key, name text, boss int constraint reports_to references person);
  create table message (id int primary key, sender int references person, recipient int references person, body text,
    sent date);
  create table follows (follower int references person, followed int references person, primary key (follower, followed));
  create schema shop;
  create table shop."Order" (year int, "No" int, artist int references artist, primary key (year, "No"));
  create table shop.line (id int primary key, y int, n int, foreign key (n, y) references shop."Order" ("No", year));
  insert into artist values (1, 'Ada'), (2, 'Bo');
  insert into album values (1, 'First', 1, 9007199254740993), (2, 'Second', 1, 2), (3, 'Stray', null, null);
  insert into track values (1, 'a', 1, 100), (2, 'b', 1, 300), (3, 'c', 2, null), (4, 'd', 2, 200), (5, 'e', 1, 200);
  insert into cover values (1, 'red');
  insert into playlist values (1, 'Mix'), (2, 'Empty');
  insert into playlist_track values (1, 3), (1, 1);
  insert into person values (1, 'Top', null), (2, 'Mid', 1), (3, 'Low', 2);
  insert into message values (1, 1, 2, 'hi');
  insert into follows values (2, 1), (3, 1);
  insert into shop."Order" values (2025, 1, 1), (2026, 1, 2);
  insert into shop.line values (1, 2025, 1), (2, 2026, 1), (3, 2026, null);
  alter table album enable row level security;
  alter table track enable row level security;
  alter table playlist enable row level security;
  create policy anyone on album to authenticated using (true);
  create policy anyone on playlist to authenticated using (true);
  create policy short on track to authenticated using (seconds < 250);`);
const user = await db.asUser();
const ids = async (table, where, caller = db) => (await caller.rows({ table, where })).map((row) => row.id);
const names = { select: ["name"] };

test("a parent is an object or null, children are a list, and count is a number", async () => {
  const include = {
    artist: names,
    cover: { select: ["colour"] },
    track: { ...names, where: { seconds: { $gt: 100 } }, orderBy: { column: "seconds", order: "DESC" }, limit: 1 },
    tracks: { table: "track", count: true },
  };
  expect(await db.rows({ table: "album", select: ["title"], include })).toEqual([
    { title: "First", artist: { name: "Ada" }, cover: { colour: "red" }, track: [{ name: "b" }], tracks: 3 },
    { title: "Second", artist: { name: "Ada" }, cover: null, track: [{ name: "d" }], tracks: 2 },
    { title: "Stray", artist: null, cover: null, track: [], tracks: 0 },
  ]);
});

test("includes nest and pass through a junction, and values keep their form", async () => {
  const include = { track: { select: ["id"], include: { album: { select: ["big"] } } } };
  expect(await db.rows({ table: "playlist", select: ["id"], include })).toEqual([
    {
      id: 1,
      track: [
        { id: 1, album: { big: "9007199254740993" } },
        { id: 3, album: { big: 2 } },
      ],
    },
    { id: 2, track: [] },
  ]);
});

test("composite keys join in both directions, and a relation replaces a column of its name", async () => {
  const include = { "shop.line": { select: ["id"] }, artist: names };
  expect(await db.rows({ table: "shop.Order", include, limit: 1 })).toEqual([
    { year: 2025, No: 1, artist: { name: "Ada" }, "shop.line": [{ id: 1 }] },
  ]);
  const lines = await db.rows({ table: "shop.line", include: { 'it\'s "of" \\': { via: "y", select: ["year"] } } });
  expect(lines.map((line) => line['it\'s "of" \\'])).toEqual([{ year: 2025 }, { year: 2026 }, null]);
});

test.each([
  [{ via: "boss" }, { name: "Top" }],
  [{ via: "reports_to" }, [{ name: "Low" }]],
  [{ via: "person.boss" }, [{ name: "Low" }]],
  [{ table: "person", via: "follower" }, [{ name: "Top" }]],
  [{ table: "person", via: "followed" }, []],
])("between rows of one table, %j gives %j", async (choice, other) => {
  const read = { table: "person", select: ["id"], where: { id: 2 }, include: { other: { ...choice, ...names } } };
  expect(await db.rows(read)).toEqual([{ id: 2, other }]);
});

test.each([
  ["message", "person", 2],
  ["person", "message", 2],
  ["person", "person", 4],
])("from %s, %s is ambiguous, and each choice that is listed works", async (table, name, count) => {
  const { status, body } = await db.call("read", { table, include: { [name]: {} } });
  expect([status, body.code, body.details.choices.length]).toEqual([400, "ambiguous_relation", count]);
  for (const { via, many } of body.details.choices) {
    expect(body.error).toContain(`"via": "${via}"`);
    const [row] = await db.rows({ table, include: { [name]: { via } } });
    expect(Array.isArray(row[name])).toBe(many);
  }
});

test.each([
  [{ include: { playlist: {} } }, "unknown_relation", "playlist"],
  [{ include: { x: { via: "title" } } }, "unknown_relation", "title"],
  [{ include: { track: { select: ["nope"] } } }, "unknown_column", "nope"],
  [{ include: { track: { count: true, limit: 1 } } }, "invalid_input", "limit"],
  [{ include: { track: { where: { seconds: "long" } } } }, "invalid_value", "seconds"],
  [{ where: { track: { name: "a" } } }, "unknown_column", "$some"],
  [{ where: { track: { $some: {}, $any: {} } } }, "unknown_operator", "$any"],
  [{ where: { track: { $some: 1 } } }, "invalid_input", "$some"],
  [{ table: "shop.Order", where: { artist: { $some: {} } } }, "unknown_operator", 'column "artist"'],
])("%j is refused as %s", async (fields, code, cause) => {
  const answer = await db.call("read", { table: "album", ...fields });
  expect(refusal(answer)).toEqual([400, code, expect.stringContaining(cause)]);
});

test("$some, $none and $every filter by related rows, in writes too", async () => {
  const long = { seconds: { $gte: 100 } };
  expect(await ids("album", { track: { $some: { name: "c" } } })).toEqual([2]);
  expect(await ids("album", { track: { $none: {} } })).toEqual([3]);
  expect(await ids("album", { track: { $every: long } })).toEqual([1, 3]);
  expect(await ids("artist", { album: { $some: { track: { $some: { playlist: { $some: { id: 1 } } } } } } })).toEqual([
    1,
  ]);
  expect(await ids("person", { sent: { table: "message", via: "sender", $some: {} } })).toEqual([1]);
  const change = { table: "album", data: { title: "Stray" }, returning: ["id"] };
  expect((await db.ok("update", { ...change, where: { track: { $none: {} } } })).rows).toEqual([{ id: 3 }]);
  expect((await db.call("update", { ...change, where: { track: { $every: {} } } })).body.code).toBe(
    "unrestricted_write",
  );
});

test("a user sees related rows through their policies", async () => {
  const read = {
    table: "album",
    select: ["id"],
    where: { id: 1 },
    include: { track: names, n: { table: "track", count: true } },
  };
  expect(await user.rows(read)).toEqual([{ id: 1, track: [{ name: "a" }, { name: "e" }], n: 2 }]);
  expect(await ids("album", { track: { $some: { name: "b" } } }, user)).toEqual([]);
});

test.each([
  ["read", { table: "album", include: { artist: { select: ["nope"] } } }, "artist"],
  ["read", { table: "album", include: { cover: { count: true } } }, "cover"],
  ["read", { table: "playlist", include: { track: {} } }, "playlist_track"],
  ["read", { table: "track", where: { $or: [{ album: { $none: { artist: { $some: {} } } } }] } }, "artist"],
  ["delete", { table: "album", where: { artist: { $some: { id: 9 } } } }, "artist"],
])("a user's %s of %j is 403, also once the key has warmed the caches", async (route, body, closed) => {
  for (const _ of ["cold", "warm"]) {
    expect(refusal(await user.call(route, body))).toEqual([403, "permission_denied", expect.stringContaining(closed)]);
    await db.call(route, body);
  }
});

test("a foreign key or a column that was added from outside shows at once", async () => {
  await db.psql("create table review (id int primary key, album_id int); insert into review values (1, 1)");
  const read = { table: "album", select: ["id"], limit: 1, include: { review: {} } };
  expect((await db.call("read", read)).body.code).toBe("unknown_relation");
  await db.psql("alter table review add foreign key (album_id) references album");
  expect((await db.rows(read))[0].review).toEqual([{ id: 1, album_id: 1 }]);
  await db.psql("alter table review add stars int default 5");
  expect((await db.rows(read))[0].review).toEqual([{ id: 1, album_id: 1, stars: 5 }]);
});

test("a read that was answered before follows later changes to its related table", async () => {
  await db.psql(`
    create table liner (id int primary key, album_id int references album);
    insert into liner values (1, 1);
    alter table liner enable row level security;
    create policy anyone on liner to authenticated using (true)`);
  const read = { table: "album", select: ["id"], where: { id: 1 }, include: { liner: {} } };
  for (const _ of ["built", "remembered"])
    expect(await user.rows(read)).toEqual([{ id: 1, liner: [{ id: 1, album_id: 1 }] }]);
  await db.psql("alter table liner add note text default 'new'");
  for (const _ of ["built", "remembered"])
    expect((await user.rows(read))[0].liner).toEqual([{ id: 1, album_id: 1, note: "new" }]);
  await db.psql("alter table liner disable row level security");
  expect(refusal(await user.call("read", read))).toEqual([403, "permission_denied", expect.stringContaining("liner")]);
});
