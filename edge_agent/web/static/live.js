// Keeps a page up to date, runs its clock by the service's time, and says when the service is lost.
"use strict";
(() => {
  const EVERY_MS = 5000, RETRY_MS = 2000, PATIENCE_MS = 10000;
  const readouts = document.getElementById("readouts");
  if (!readouts) return;
  const body = document.body, banner = document.getElementById("lost");
  const shown = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.innerHTML]));
  let stamp = readouts.dataset.stamp, heard = Number(readouts.dataset.now), heardAt = performance.now();
  let timer, isAsking = false, isPressing = false, hasClicked = false;

  const iso = (seconds) => new Date(seconds * 1000).toISOString();

  function tick() {
    if (!banner.hidden) return;
    const now = heard + (performance.now() - heardAt) / 1000;
    for (const clock of readouts.querySelectorAll("[data-clock]")) {
      const [from, to] = { date: [0, 10], time: [11, 19], ship: [11, 16] }[clock.dataset.clock];
      const text = iso(now + 60 * (clock.dataset.minutes || 0)).slice(from, to);
      if (clock.textContent !== text) clock.textContent = text;
    }
  }

  function setLost(isLost) {
    document.getElementById("lost-since").textContent = iso(heard).slice(0, 19).replace("T", " ");
    banner.hidden = !isLost;
    body.classList.toggle("lost", isLost);
  }

  async function fetched(url) {
    const answer = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS), cache: "no-store" });
    if (answer.redirected && body.dataset.refresh !== "never") location.reload(); // the sign-in has run out
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (!answer.redirected && !page.getElementById("readouts")) throw new Error("not the service");
    return page;
  }

  // Only what differs is touched, so that focus, open folds and a finger on a button are left alone.
  function patch(old, fresh) {
    const isSame = (a, b) => a.nodeName === b.nodeName && a.childNodes.length === b.childNodes.length;
    if (old.nodeName === "DETAILS" && fresh.nodeName === "DETAILS") fresh.open = old.open;
    if (old.isEqualNode(fresh) || (old.nodeName === "FORM" && fresh.nodeName === "FORM")) return;
    if (old.nodeType !== Node.ELEMENT_NODE || !isSame(old, fresh)) return old.replaceWith(fresh);
    for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
    for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
    const children = [...fresh.childNodes];
    [...old.childNodes].forEach((child, place) => patch(child, children[place]));
  }

  function show(page) {
    for (const fresh of page.querySelectorAll("[data-live]")) {
      const old = document.getElementById(fresh.id), html = fresh.innerHTML;
      if (shown.get(fresh.id) === html) continue;
      shown.set(fresh.id, html);
      if (old.childNodes.length === fresh.childNodes.length) patch(old, fresh);
      else old.replaceChildren(...fresh.childNodes);
    }
  }

  async function ask() {
    clearTimeout(timer);
    if (isAsking || document.hidden) return;
    isAsking = true;
    try {
      const mode = body.dataset.refresh;
      let page = await fetched(mode === "always" ? location.href : "/pulse");
      if (mode === "changes" && page.getElementById("readouts")?.dataset.stamp !== stamp) page = await fetched(location.href);
      const told = page.getElementById("readouts")?.dataset;
      if (told && !isPressing) {
        [stamp, heard, heardAt] = [told.stamp, Number(told.now), performance.now()];
        show(page);
      }
      setLost(false);
    } catch {
      if (!document.querySelector("form.sent")) setLost(true); // leaving the page breaks off a request too
    }
    isAsking = false;
    timer = setTimeout(ask, banner.hidden ? EVERY_MS : RETRY_MS);
  }

  // A link to a lost service would lead to the browser's own white error page. So the service is tried when a
  // finger comes down, which is before the click, and while it is lost no link is followed.
  addEventListener("pointerdown", ({ target }) => {
    isPressing = true;
    setTimeout(() => (isPressing = false), 600);
    hasClicked = false;
    if (!target.closest("a[href], form button")) return;
    const icon = document.querySelector("link[rel=icon]").href;
    fetch(icon, { method: "HEAD", cache: "no-store" }).catch(() => hasClicked || setLost(true));
  });
  addEventListener("click", (event) => {
    hasClicked = true;
    if (banner.hidden || !event.target.closest("a[href]:not([href^='#']), form button")) return;
    event.preventDefault();
    banner.animate({ opacity: [1, 0.4, 1] }, 500);
    ask();
  }, true);
  document.addEventListener("visibilitychange", ask);
  addEventListener("online", ask);
  setInterval(tick, 250);
  timer = setTimeout(ask, EVERY_MS);
})();
