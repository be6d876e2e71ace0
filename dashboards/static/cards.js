// Any card can fill the window, and Escape or the same button brings the others back.

const button = document.querySelector("#fill-button").content.firstElementChild;

function fill(card, filled) {
  card.classList.toggle("filled", filled);
  const own = card.querySelector(".fill");
  own.ariaPressed = String(filled);
  own.title = filled ? "Back to all cards (Escape)" : own.ariaLabel;
}

export function unfill() {
  document.querySelectorAll(".card.filled").forEach((card) => fill(card, false));
}

for (const caption of document.querySelectorAll(".card > figcaption")) {
  const [card, own, beside] = [caption.parentElement, button.cloneNode(true), caption.querySelector(":scope > .save-image")];
  if (beside) beside.before(own);
  else caption.append(own);
  own.addEventListener("click", () => fill(card, !card.classList.contains("filled")));
}
document.addEventListener("keydown", ({ key, defaultPrevented }) => key === "Escape" && !defaultPrevented && unfill());
addEventListener("popstate", unfill);
