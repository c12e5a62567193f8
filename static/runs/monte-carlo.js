// Shows a budget's Monte Carlo check in place, so that the reviewer stays on the page.

import { all } from "../ui/dom.js";

for (const link of all("a[data-monte-carlo]", HTMLAnchorElement)) {
  link.addEventListener("click", async (event) => {
    event.preventDefault();
    const page = await fetch(link.href).then((response) => response.text(), () => "");
    const verdict = new DOMParser().parseFromString(page, "text/html").getElementById("monte-carlo");
    if (!verdict) return location.assign(link.href);
    verdict.removeAttribute("id");
    verdict.tabIndex = -1;
    link.parentElement?.replaceWith(verdict);
    verdict.focus();
  });
}
