// Steps through the lessons that shell.html holds. The plots stay veiled until the student has predicted.

export class Lessons {
  #panel = document.querySelector("#lesson");
  #steps = [...this.#panel.querySelectorAll("section")];
  #next = document.querySelector("#next-step");
  #previous = document.querySelector("#previous-step");
  #step = null;

  /** `onStep` gets the link of each step that the student moves to, and `onLeave` the end. */
  constructor({ onStep, onLeave }) {
    const move = (by) => {
      this.#show(this.#steps[this.#steps.indexOf(this.#step) + by] ?? null);
      if (!this.#step) return onLeave();
      this.#step.querySelector("h2").focus();
      onStep(this.#step.dataset.link);
    };
    this.#next.addEventListener("click", () => move(1));
    this.#previous.addEventListener("click", () => move(-1));
    document.querySelector("#leave-lesson").addEventListener("click", () => move(Infinity));
    this.#panel.addEventListener("click", ({ target }) => {
      const option = target.closest(".options button");
      if (option) this.#answer(option);
    });
  }

  /** The keys that a link needs to return to this step. */
  get query() {
    return this.#step ? `lesson=${this.#step.dataset.lesson}&lesson_step=${this.#step.dataset.step}&` : "";
  }

  /** Show a step, or none, and return its link if there is such a step. */
  open(lesson, step) {
    this.#show(this.#steps.find(({ dataset }) => dataset.lesson === lesson && dataset.step === step) ?? null);
    return this.#step?.dataset.link;
  }

  #show(step) {
    this.#step = step;
    this.#panel.hidden = !step;
    for (const other of this.#steps) other.hidden = other !== step;
    const predicting = Boolean(step?.querySelector(".explanation").hidden);
    document.body.classList.toggle("predicting", predicting);
    if (!step) return;

    const following = this.#steps[this.#steps.indexOf(step) + 1];
    const sameLesson = following?.dataset.lesson === step.dataset.lesson;
    this.#next.textContent = !following ? "Finish" : predicting ? "Skip" : sameLesson ? "Next" : "Next lesson";
    this.#next.classList.toggle("solid", !predicting);
    this.#previous.disabled = step === this.#steps[0];
  }

  #answer(option) {
    const explanation = this.#step.querySelector(".explanation");
    for (const button of option.parentElement.children) button.disabled = true;
    option.classList.add("chosen");
    explanation.querySelector(".verdict").textContent = "right" in option.dataset ? "Yes." : "Not quite.";
    explanation.hidden = false;
    this.#show(this.#step);
    explanation.focus();
  }
}
