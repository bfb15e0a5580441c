// The master's review: ticking many items at once, and fetching a map or an effect when it is wanted.
// Without this, each has a link to the item's own page.
"use strict";
(() => {
  const MOST_UNASKED = 20; // effects that are fetched with no tap, since each takes a whole account
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];
  const boxesOf = (master) => all("[name=seen]", master.closest("[data-ticks]") ?? document);

  function count() {
    for (const master of all("[data-tick-all]")) master.checked = boxesOf(master).every((box) => box.checked);
    const shown = document.getElementById("tick-count");
    if (shown) shown.textContent = `${all("[name=seen]:checked").length} ticked`;
  }

  addEventListener("input", ({ target }) => {
    if (target.matches("[data-tick-all]")) for (const box of boxesOf(target)) box.checked = target.checked;
    count();
  });

  // `part` is "map", which brings the evidence too, or "effect". If the request fails, the link stays.
  async function fill(place, part) {
    const url = place?.dataset[part];
    if (!url) return;
    delete place.dataset[part];
    const reply = await fetch(`${url}?only=${part}`).catch(() => null);
    const found = reply?.ok && new DOMParser().parseFromString(await reply.text(), "text/html").getElementById(part);
    if (found) place.replaceChildren(...found.childNodes);
    else place.dataset[part] = url;
  }

  addEventListener("toggle", ({ target }) => {
    if (!target.open || !target.matches(".items > li > details")) return;
    fill(target.querySelector("[data-map]"), "map");
    fill(target.querySelector("[data-effect]"), "effect");
  }, true);

  count();
  (async () => {
    for (const place of all("[data-effect]").slice(0, MOST_UNASKED)) await fill(place, "effect");
  })();
})();
