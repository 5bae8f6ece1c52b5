// Building text: fill HTML templates from records, escaping what needs it.
const WORDS = ["fast", "R&D", "<b>bold</b>", "plain", 'say "hi"', "coffee", "garden", "a < b", "river", "notes", "today"];
let seed = 42;

function randomBelow(limit) {
  seed = (seed * 1366 + 150889) % 714025;
  return seed % limit;
}

function sentence(words) {
  return Array.from({ length: words }, () => WORDS[randomBelow(11)]).join(" ");
}

function makePost(id) {
  const title = sentence(2);
  const body = sentence(9);
  const tags = Array.from({ length: randomBelow(4) }, () => sentence(1));
  return { id, title, body, tags, likes: randomBelow(500) };
}

function escapeHtml(value) {
  return String(value)
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replaceAll('"', "&quot;");
}

// The pieces between the `$` signs are markup and field names in turn.
function compile(template) {
  const pieces = template.split("$");
  return (record) => {
    let out = "";
    for (let i = 0; i < pieces.length; i++) {
      out += i % 2 === 0 ? pieces[i] : escapeHtml(record[pieces[i]]);
    }
    return out;
  };
}

const article = compile('<article id="post-$id$"><h2>$title$</h2><p>$body$</p><b>$likes$ likes</b>');

function renderPage(number, posts) {
  let html = `<html><body><h1>Page ${number}</h1>`;
  for (const post of posts) {
    html += article(post);
    if (post.tags.length > 0) {
      html += "<ul>" + post.tags.map((tag) => `<li>${escapeHtml(tag)}</li>`).join("") + "</ul>";
    }
    html += "</article>\n";
  }
  return html + "</body></html>";
}

const pages = Number(process.argv[2]);
const archive = Array.from({ length: 500 }, (_, id) => makePost(id));
let characters = 0;
let checksum = 0;
let page = "";
for (let n = 0; n < pages; n++) {
  const start = randomBelow(479);
  page = renderPage(n, archive.slice(start, start + 20));
  characters += page.length;
  for (let at = n % 97; at < page.length; at += 97) {
    checksum = (checksum * 31 + page.charCodeAt(at)) % 1000003;
  }
}
console.log(page.slice(0, 100));
console.log(`${characters} characters, checksum ${checksum}`);
