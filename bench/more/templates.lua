-- Building text: fill HTML templates from records, escaping what needs it.
local concat, unpack = table.concat, table.unpack or unpack
local WORDS = {"fast", "R&D", "<b>bold</b>", "plain", 'say "hi"', "coffee", "garden", "a < b", "river", "notes", "today"}
local ENTITIES = {["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;"}
local seed = 42

local function random_below(limit)
  seed = (seed * 1366 + 150889) % 714025
  return seed % limit
end

local function sentence(length)
  local words = {}
  for i = 1, length do words[i] = WORDS[random_below(11) + 1] end
  return concat(words, " ")
end

local function make_post(id)
  local title = sentence(2)
  local body = sentence(9)
  local tags = {}
  for i = 1, random_below(4) do tags[i] = sentence(1) end
  return {id = id, title = title, body = body, tags = tags, likes = random_below(500)}
end

local function escape(value)
  return (tostring(value):gsub('[&<>"]', ENTITIES))
end

-- The pieces between the `$` signs are markup and field names in turn.
local function compile(template)
  local pieces = {}
  for piece in template:gmatch("[^$]+") do pieces[#pieces + 1] = piece end
  return function(record)
    local out = {}
    for i = 1, #pieces do
      out[i] = i % 2 == 1 and pieces[i] or escape(record[pieces[i]])
    end
    return concat(out)
  end
end

local article = compile('<article id="post-$id$"><h2>$title$</h2><p>$body$</p><b>$likes$ likes</b>')

local function render_page(number, posts)
  local html = {"<html><body><h1>Page " .. number .. "</h1>"}
  for _, post in ipairs(posts) do
    html[#html + 1] = article(post)
    if #post.tags > 0 then
      html[#html + 1] = "<ul>"
      for _, tag in ipairs(post.tags) do html[#html + 1] = "<li>" .. escape(tag) .. "</li>" end
      html[#html + 1] = "</ul>"
    end
    html[#html + 1] = "</article>\n"
  end
  html[#html + 1] = "</body></html>"
  return concat(html)
end

local pages = tonumber(arg[1])
local archive = {}
for id = 0, 499 do archive[id + 1] = make_post(id) end
local characters, checksum, page = 0, 0, ""
for n = 0, pages - 1 do
  local start = random_below(479)
  page = render_page(n, {unpack(archive, start + 1, start + 20)})
  characters = characters + #page
  for at = n % 97 + 1, #page, 97 do
    checksum = (checksum * 31 + page:byte(at)) % 1000003
  end
end
print(page:sub(1, 100))
print(string.format("%d characters, checksum %d", characters, checksum))
