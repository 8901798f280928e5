// Sorting, searching and the look-up. Labels go only into text nodes, never into markup.
"use strict";

// The look-up offers so many labels that contain the search text.
const MOST_OFFERS = 20;

const byId = (id) => document.getElementById(id);
const formatted = (count) => count.toLocaleString("en");
const TYPED_SIGNS = { "≥": ">=", "≤": "<=", "≠": "!=" };

/** The text as it is compared: without case, accents or spaces, and with typed signs. */
function folded(text) {
  const typed = text.replace(/[≥≤≠]/g, (sign) => TYPED_SIGNS[sign]);
  return typed.normalize("NFD").replace(/[\u0300-\u036f ]/gu, "").toLowerCase();
}

function element(tag, children, properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

/** Runs `make` on the first call only, so that opening the page does not wait for it. */
function lazily(make) {
  let value;
  return () => (value ??= make());
}

// The list of factors.

const factorList = byId("factor-list");
const factorLines = [...factorList.tBodies[0].rows];
const cardOf = (line) => byId(`factor-${line.dataset.factor}`);
const textOrder = new Intl.Collator("en", { numeric: true });

function sortFactors(heading) {
  const isNumber = heading.classList.contains("number");
  // Sizes and shares start with the largest; the first column and the texts with the least.
  const startsFalling = isNumber && heading.cellIndex > 0;
  const order = heading.getAttribute("aria-sort");
  const isFalling = order ? order === "ascending" : startsFalling;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", isFalling ? "descending" : "ascending");

  const entries = factorLines.map((line) => {
    const text = line.cells[heading.cellIndex].textContent;
    const number = parseFloat(text.replaceAll(",", ""));
    return { line, text, number, isBlank: isNumber ? Number.isNaN(number) : text === "" };
  });
  const compare = (a, b) => (isNumber ? a.number - b.number : textOrder.compare(a.text, b.text));
  const filled = entries.filter((entry) => !entry.isBlank);
  filled.sort((a, b) => (isFalling ? compare(b, a) : compare(a, b)));
  const blank = entries.filter((entry) => entry.isBlank);
  factorList.tBodies[0].append(...[...filled, ...blank].map((entry) => entry.line));
}

const searchedTexts = lazily(() =>
  factorLines.map((line) => {
    const parts = [...cardOf(line).querySelectorAll(".searched")];
    return folded(parts.map((part) => part.textContent).join("\n"));
  }),
);

function searchFactors() {
  const typed = byId("factor-search").value.trim();
  let nShown = 0;
  factorLines.forEach((line, place) => {
    line.hidden = cardOf(line).hidden = !searchedTexts()[place].includes(folded(typed));
    if (!line.hidden) nShown += 1;
  });
  const count = `${formatted(nShown)} of ${formatted(factorLines.length)} factors`;
  byId("factor-count").textContent = typed && `Only the ${count} that match “${typed}” are shown.`;
}

// The rows. `lookup.py` writes their data.

/** Adds `starts`, where each row's items begin. A row has at most `most` of them listed. */
function indexed(lists, most = Infinity) {
  const starts = [0];
  for (const count of lists.counts) starts.push(starts.at(-1) + Math.min(count, most));
  return Object.assign(lists, { starts });
}

const rows = lazily(() => {
  const data = JSON.parse(byId("rows").textContent);
  indexed(data.factors);
  indexed(data.missed, data.mostCells);
  indexed(data.added, data.mostCells);
  return Object.assign(data, { foldedLabels: data.labels.map(folded) });
});

const partOf = (items, lists, row) => items.slice(lists.starts[row], lists.starts[row + 1]);

function factorLink(factor) {
  const name = rows().factorNames[factor];
  return byId(`factor-${factor}`) ? element("a", [name], { href: `#factor-${factor}` }) : name;
}

/** The `entries`, each a list of nodes, with commas between them and a note of the rest. */
function inWords(entries, count) {
  const nodes = entries.flatMap((entry, place) => (place ? [", ", ...entry] : entry));
  if (count > entries.length) nodes.push(` and ${formatted(count - entries.length)} more`);
  return count ? nodes : ["none"];
}

function describeRow(row) {
  const { labels, attributes, columns, factors, missed, added, addedBy, oddities } = rows();
  const held = partOf(factors.items, factors, row).map((factor) => [factorLink(factor)]);
  const granters = partOf(addedBy, added, row);
  const granted = partOf(added.items, added, row).map((column, place) => [
    `${columns[column]} (by `,
    factorLink(granters[place]),
    ")",
  ]);
  const unexplained = partOf(missed.items, missed, row).map((column) => [columns[column]]);
  const facts = [
    ...attributes.map(({ name, values, codes }) => [name, [values[codes[row]] || "–"]]),
    ["Factors", inWords(held, held.length)],
    ["Newly granted", inWords(granted, added.counts[row])],
    ["Unexplained", inWords(unexplained, missed.counts[row])],
  ];
  if (row in oddities) facts.push(["Unlike its peers", [oddities[row]]]);
  const terms = facts.flatMap(([term, nodes]) => [element("dt", [term]), element("dd", nodes)]);
  return [element("h3", [labels[row]]), element("dl", terms)];
}

function offerRows(matches) {
  const offers = matches.slice(0, MOST_OFFERS).map((row) => {
    const label = rows().labels[row];
    return element("button", [label], { type: "button", onclick: () => goToRow(label) });
  });
  const more = matches.length > offers.length ? `; the first ${offers.length}` : "";
  const count = `${formatted(matches.length)} ${rows().rowNoun[1]} match${more}:`;
  return [element("p", [count]), element("p", offers)];
}

function answerFor(typed) {
  const { labels, foldedLabels, rowNoun, isWhole } = rows();
  const wanted = folded(typed.trim());
  if (!wanted) return [];
  const matches = [...labels.keys()].filter((row) => foldedLabels[row].includes(wanted));
  const exact = matches.filter((row) => labels[row] === typed);
  const equal = exact.length ? exact : matches.filter((row) => foldedLabels[row] === wanted);
  if (equal.length) return equal.slice(0, MOST_OFFERS).flatMap(describeRow);
  if (matches.length) return matches.length === 1 ? describeRow(matches[0]) : offerRows(matches);
  const caveat = isWhole ? "" : " among those that this page holds; see what is cut";
  return [element("p", [`No ${rowNoun[0]} matches${caveat}.`])];
}

function lookUp() {
  byId("row-answer").replaceChildren(...answerFor(byId("row-search").value));
}

function goToRow(label) {
  byId("row-search").value = label;
  lookUp();
  byId("lookup").scrollIntoView();
  byId("row-search").focus({ preventScroll: true });
}

function showAllMembers(button) {
  const { labels, factors, isWhole } = rows();
  const factor = Number(button.dataset.membersOf);
  const members = labels.filter((_, row) => partOf(factors.items, factors, row).includes(factor));
  const list = button.previousElementSibling;
  list.textContent = members.join(", ") + (isWhole ? "" : " (only those that this page holds)");
  list.tabIndex = 0;
  list.focus();
  button.remove();
}

// Wiring.

/** A link must work even if its target is folded away, or hidden by the search. */
function reveal(target) {
  if (target instanceof HTMLDetailsElement) target.open = true;
  if (target.hidden) {
    byId("factor-search").value = "";
    searchFactors();
  }
}

document.addEventListener("click", (event) => {
  const control = event.target.closest("a, button");
  if (!control) return;
  if (control.matches(".row-link")) {
    event.preventDefault();
    goToRow(control.textContent);
  } else if (control.matches("a")) reveal(byId(control.hash.slice(1)));
  else if (control.matches("th button")) sortFactors(control.parentElement);
  else if (control.matches("[data-members-of]")) showAllMembers(control);
});
byId("factor-search").addEventListener("input", searchFactors);
byId("row-search").addEventListener("input", lookUp);

// Paper has no way to unfold anything.
let openedForPrint = [];
window.addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("details:not([open])")];
  for (const details of openedForPrint) details.open = true;
});
window.addEventListener("afterprint", () => {
  for (const details of openedForPrint) details.open = false;
});

factorList.tHead.rows[0].cells[0].setAttribute("aria-sort", "ascending");
document.documentElement.classList.add("has-script");
