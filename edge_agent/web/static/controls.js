// The palette buttons, and small helps on forms. Every form also works without them.
"use strict";
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];

  addEventListener("click", ({ target, detail }) => {
    const palette = target.closest("[data-choose]")?.dataset.choose;
    if (palette) {
      document.documentElement.dataset.palette = palette;
      document.cookie = `palette=${palette}; path=/; max-age=31536000; samesite=lax`;
      for (const button of all("[data-choose]")) button.setAttribute("aria-pressed", button.dataset.choose === palette);
    }
    const note = document.getElementById(target.closest("[data-reveal]")?.dataset.reveal);
    if (note) {
      note.hidden = false;
      setTimeout(() => (note.hidden = true), 20000);
    }
    // A link to another form takes along what was typed in this one.
    const link = target.closest("[data-carry]");
    if (link) {
      const names = link.dataset.carry.split(" ");
      link.search = new URLSearchParams([...new FormData(link.closest("form"))].filter(([name, text]) => text && names.includes(name)));
    }
    // A tap on a name leads on to the PIN. Arrow keys make clicks too, and must stay among the names.
    if (target.name === "who" && target.type === "radio" && detail) document.getElementById("pin").focus();
  });

  addEventListener("input", ({ target }) => {
    for (const echo of all("[data-echo]").filter((item) => item.dataset.echo === target.name)) {
      echo.textContent = target.value.trim() ? "at that time" : "now";
    }
    if (target.dataset.all) for (const box of document.getElementsByName(target.dataset.all)) box.checked = target.checked;
    if (target.dataset.most) {
      const isTooLarge = target.files[0]?.size > Number(target.dataset.most);
      target.setCustomValidity(isTooLarge ? `That file is larger than ${target.dataset.most / 1e6} MB.` : "");
      target.reportValidity();
    }
  });

  // Show what an entry comes to while it is typed. The PIN is not sent, and nothing is stored.
  let asked = 0, pause;
  function foresee(form, delay) {
    const shown = form?.querySelector("#foresight");
    if (!shown) return;
    const own = ++asked;
    shown.replaceChildren();
    clearTimeout(pause);
    pause = setTimeout(async () => {
      const body = new URLSearchParams(new FormData(form));
      body.delete("pin");
      body.set("foresee", "1");
      const reply = await fetch(form.action, { method: "POST", body }).catch(() => null);
      const page = new DOMParser().parseFromString(reply ? await reply.text() : "", "text/html");
      if (own === asked) shown.replaceChildren(...(page.getElementById("foresight")?.children ?? []));
    }, delay);
  }
  addEventListener("input", ({ target }) => {
    if (!["pin", "who"].includes(target.name) && target.tagName !== "TEXTAREA") foresee(target.form, 700);
  });
  if (document.querySelector(".mark [name=end]") && !document.querySelector("#foresight > *")) foresee(document.querySelector(".mark form"), 0);

  addEventListener("submit", (event) => {
    const form = event.target, upload = form.querySelector("[data-most]");
    // Sent to a lost service, the form would give way to the browser's error page, with all that was typed.
    const isLost = document.body.classList.contains("lost");
    if (isLost || form.classList.contains("sent") || (upload && !upload.reportValidity())) return event.preventDefault();
    form.classList.add("sent");
    setTimeout(() => form.classList.remove("sent"), 15000);
    const who = form.querySelector("[name=who]:checked");
    if (who) localStorage.setItem("who", who.value);
  });
  addEventListener("pageshow", () => all("form.sent").forEach((form) => form.classList.remove("sent")));

  const names = all("[type=radio][name=who]"), last = names.find((name) => name.value === localStorage.getItem("who"));
  if (last && !names.some((name) => name.checked)) last.checked = true;
  const isReady = document.querySelector(".mark") && names.some((name) => name.checked);
  (document.querySelector("[aria-invalid]") || (isReady && document.getElementById("pin")))?.focus?.();
})();
