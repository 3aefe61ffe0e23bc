"use strict";
const MOST_SHOWN = 50;
const box = document.getElementById("search");
const list = document.getElementById("results");
const plain = (text) => text.toLowerCase().replaceAll("_", " ");
const entries = JSON.parse(document.getElementById("entries").textContent).map(
  ([name, place, address, about, words]) => ({
    name, place, address, about,
    key: plain(name),
    all: plain([name, place, about, words].join(" ")),
  }),
);

function element(tag, text) {
  const made = document.createElement(tag);
  made.textContent = text; // never innerHTML: the text comes from a schema
  return made;
}

function matches(query) {
  const words = query.split(/\s+/);
  const score = ({ key }) =>
    2 * (key === query) + key.startsWith(query) + words.filter((word) => key.includes(word)).length;
  return entries
    .filter((entry) => words.every((word) => entry.all.includes(word)))
    .sort((first, second) => score(second) - score(first) || first.key.length - second.key.length);
}

function search() {
  const query = plain(box.value).trim();
  const found = query ? matches(query) : [];
  list.replaceChildren();
  list.hidden = !query;
  for (const entry of found.slice(0, MOST_SHOWN)) {
    const link = element("a", entry.name);
    link.href = entry.address;
    link.append(element("small", entry.place), element("span", entry.about));
    list.appendChild(element("li", "")).append(link);
  }
  const more = found.length - MOST_SHOWN;
  if (!found.length || more > 0) {
    const note = found.length ? `${more} more; add a word.` : "Nothing found.";
    list.appendChild(element("li", note)).className = "note quiet";
  }
}

box.addEventListener("input", search);
box.addEventListener("focus", search);
document.addEventListener("click", (event) => {
  if (event.target !== box) list.hidden = true;
});
document.addEventListener("keydown", (event) => {
  const stops = [box, ...(list.hidden ? [] : list.querySelectorAll("a"))];
  const at = stops.indexOf(document.activeElement);
  const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "/" && at !== 0) box.focus();
  else if (event.key === "Enter" && at === 0) stops[1]?.click();
  else if (event.key === "Escape") list.hidden = true;
  else if (move && at >= 0) stops[at + move]?.focus();
  else return;
  event.preventDefault();
});

// index.html?q=altitude opens with that search.
box.value = new URLSearchParams(location.search).get("q") ?? "";
search();
