// Small conveniences for every page. Each page works without them.

const menuButton = document.querySelector(".menu-button");
menuButton?.addEventListener("click", () => {
  menuButton.setAttribute("aria-expanded", document.body.classList.toggle("menu-open"));
});

for (const select of document.querySelectorAll("[data-submit-on-change] select")) {
  select.addEventListener("change", () => select.form.requestSubmit());
}

// Another procedure asks for other steps and numbers, so the server draws the form again.
for (const select of document.querySelectorAll("select[data-reshapes-form]")) {
  select.addEventListener("change", () => {
    const button = Object.assign(document.createElement("button"), { name: "reshape", formNoValidate: true });
    button.hidden = true;
    select.closest("form")?.appendChild(button).click();
  });
}

for (const button of document.querySelectorAll("[data-tick-all]")) {
  button.addEventListener("click", () => {
    for (const box of document.getElementsByName(button.dataset.tickAll)) box.checked = true;
  });
}

document.addEventListener("keydown", (event) => {
  const search = document.getElementById("find");
  if (search && event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    search.focus();
  }
});

// Leaving a form that has been written in asks first. Its own “Back” is a way of giving it up.
for (const form of document.querySelectorAll(".framed form.form[method=post], #submission")) {
  let written = false;
  form.addEventListener("input", ({ target }) => (written ||= !["password", "checkbox"].includes(target.type)));
  form.addEventListener("submit", () => (written = false));
  form.querySelector("[data-give-up]")?.addEventListener("click", () => (written = false));
  addEventListener("beforeunload", (event) => written && event.preventDefault());
}

// A double click sends a form once. The server would act once anyway, but the browser shows only the
// second answer, and the first may hold something that is shown once, such as an invitation's link.
const DOUBLE_CLICK_MS = 1500;
let lastSent = { form: /** @type {EventTarget | null} */ (null), at: 0 };
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented) return;
  if (lastSent.form === event.target && event.timeStamp - lastSent.at < DOUBLE_CLICK_MS) event.preventDefault();
  else lastSent = { form: event.target, at: event.timeStamp };
});
document.addEventListener("input", () => (lastSent.form = null));

document.querySelector(".field.invalid :is(input, select, textarea)")?.focus();
