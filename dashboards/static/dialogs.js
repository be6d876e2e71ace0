// Modal dialogs. Each keeps the keys to itself, and Escape and the browser's Back close it.
// So does a click on a part with the class `closes`, or beside a dialog that is marked `data-light`.

/** Whether the top of the history is the entry that a dialog has added, for Back to take away. */
let added = false;

export function openDialog(dialog) {
  if (!added) history.pushState(null, "", location.href);
  added = true;
  dialog.showModal();
}

// The scenario stays as it is, so the page's own listener, which comes later, must not hear of it.
addEventListener("popstate", (event) => {
  if (!added) return;
  added = false;
  event.stopImmediatePropagation();
  document.querySelector("dialog[open]")?.close();
});

for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("close", () => added && history.back());
  dialog.addEventListener("keydown", (event) => event.stopPropagation());
  dialog.addEventListener("click", ({ target }) => {
    if (target.closest(".closes") || (target === dialog && "light" in dialog.dataset)) dialog.close();
  });
}
