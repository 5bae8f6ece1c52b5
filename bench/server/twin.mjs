// The routes of app/, as one would write them for Bun. Takes the path of a new database.
/* global Bun, Response, URL */
import { Database } from "bun:sqlite";

const database = new Database(process.argv[2]);
database.run("PRAGMA journal_mode = WAL");
database.run("CREATE TABLE post (id INTEGER PRIMARY KEY, title TEXT, author TEXT, likes INTEGER)");
const insert = database.query("INSERT INTO post (title, author, likes) VALUES (?, ?, ?)");
for (let n = 0; n < 100; n++) {
  insert.run(`Post ${n}: <b>bold</b> & "quoted" words`, `Author ${n % 7}`, (n * 37) % 101);
}
const allPosts = database.query("SELECT id, title, author, likes FROM post ORDER BY id");

function page() {
  let rows = "";
  for (const { id, title, author, likes } of allPosts.all()) {
    rows += `<tr><td>${id}</td><td>${Bun.escapeHTML(title)}</td><td>${Bun.escapeHTML(author)}</td><td>${likes}</td></tr>`;
  }
  return `<!doctype html><html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1"><title>Posts</title></head><body><table>${rows}</table></body></html>`;
}

function sequence(seed, length) {
  const items = [];
  for (let i = 0; i < length; i++) {
    seed = (seed * 75 + 74) % 65537;
    items.push(seed % 4);
  }
  return items;
}

function distance(a, b) {
  const row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    let diagonal = row[0];
    row[0] = i + 1;
    for (let j = 0; j < b.length; j++) {
      const above = row[j + 1];
      row[j + 1] = Math.min(Math.min(above, row[j]) + 1, diagonal + (a[i] === b[j] ? 0 : 1));
      diagonal = above;
    }
  }
  return row[b.length];
}

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  development: false,
  routes: {
    "/json/:id": (request) =>
      Response.json({ id: request.params.id, message: "Hello, world", tags: ["small", "json"] }),
    "/rows": () => new Response(page(), { headers: { "Content-Type": "text/html; charset=utf-8" } }),
    "/compute": (request) => {
      const seed = Number(new URL(request.url).searchParams.get("seed"));
      return Response.json({ distance: distance(sequence(seed, 600), sequence(seed + 1, 600)) });
    },
  },
});
console.error(`Serving at http://127.0.0.1:${server.port}`);
