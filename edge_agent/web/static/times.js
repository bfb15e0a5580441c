// Shows under each time's box how the service reads it. No time is parsed here.
"use strict";
(() => {
  const clockOf = (box) => box.form.elements[`${box.name}:clock`];
  const setClock = (box, value) => clockOf(box)?.forEach((radio) => (radio.checked = radio.value === value));

  async function echo(box) {
    const line = document.getElementById(`${box.id}-echo`);
    const query = () => String(new URLSearchParams({ time: box.value, "time:clock": clockOf(box)?.value ?? "" }));
    const asked = query();
    const told = await fetch(`${box.dataset.time}?${asked}`).then((reply) => reply.json()).catch(() => null);
    if (asked !== query()) return;
    // Half a time is no fault yet, so a refusal waits for a pause in the typing.
    const show = () => asked === query() && Object.assign(line, { className: `echo ${told?.state}`, textContent: told?.text ?? "", hidden: false });
    if (told?.state === "refused") {
      line.textContent = "";
      return setTimeout(show, 900);
    }
    show();
    if (typeof told?.clock === "string") setClock(box, told.clock);
  }

  addEventListener("input", ({ target }) => {
    const box = target.closest(".time")?.querySelector("[data-time]");
    if (!box) return;
    document.getElementById(`${box.name}-fault`)?.remove();
    box.removeAttribute("aria-invalid");
    // A time that the page came with stays the same moment on the other clock. One that is typed keeps its figures.
    if (target === box) delete box.dataset.inUtc;
    else if (box.dataset.inUtc) box.value = target.value ? box.dataset.inShip : box.dataset.inUtc;
    echo(box);
    // The other times of the form follow the choice of clock, unless they are filled in already.
    for (const other of target === box ? [] : box.form.querySelectorAll("[data-time]")) {
      if (!other.value.trim()) setClock(other, target.value);
    }
  });
  // Going back, the browser may put other text in the boxes than the page came with.
  addEventListener("pageshow", () => document.querySelectorAll("[data-time]").forEach((box) => box.value !== box.defaultValue && echo(box)));
})();
