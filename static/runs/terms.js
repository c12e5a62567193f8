import { byId, one } from "../ui/dom.js";

const count = one("[name=form-TOTAL_FORMS]", HTMLInputElement);
const rows = byId("term-rows");

byId("add-term").addEventListener("click", () => {
  const blank = byId("term-row").innerHTML;
  rows.insertAdjacentHTML("beforeend", blank.replaceAll("__prefix__", String(rows.children.length)));
  count.value = String(rows.children.length);
  one(":scope > :last-child input", HTMLElement, rows).focus();
});
