// Copy and Print on the Noon page.
"use strict";
(() => {
  // Browsers give navigator.clipboard only to https and to localhost, and a ship's network is mostly plain http.
  function copyBySelection(text) {
    const field = Object.assign(document.createElement("textarea"), { value: text, readOnly: true, className: "unseen" });
    document.getElementById("copied").after(field);
    field.select();
    field.setSelectionRange(0, text.length);
    const isDone = document.execCommand("copy");
    field.remove();
    return isDone;
  }

  let fading;
  async function copy(button) {
    const source = document.getElementById(button.dataset.copy), text = source.textContent;
    const isDone = copyBySelection(text) || (await navigator.clipboard?.writeText(text).then(() => true, () => false));
    const status = document.getElementById("copied");
    status.textContent = isDone ? "Copied." : "This browser does not allow it. Copy the selected text by hand.";
    clearTimeout(fading);
    fading = setTimeout(() => (status.textContent = ""), 8000);
    if (isDone) return button.focus();
    source.closest("details").open = true;
    getSelection().selectAllChildren(source);
    source.scrollIntoView();
  }

  addEventListener("click", ({ target }) => {
    if (target.closest("[data-print]")) print();
    const button = target.closest("[data-copy]");
    if (button) copy(button);
  });
})();
