// Fits the instrument form to the kind of instrument.

import { all, byId, maybe, one, present } from "../ui/dom.js";

/** @type {Record<string, {units: string[], usual_gas: string, usual_unit: string} | undefined>} */
const profiles = JSON.parse(byId("profiles").textContent);
const form = one("form.form", HTMLFormElement);
const kind = one("[name=kind]", HTMLSelectElement, form);
const rule = maybe("[name=decision_rule]", HTMLSelectElement, form);
const rows = () => all(".rows tbody tr", HTMLElement, form);
/** @type {(row: Element, column: string) => HTMLInputElement | HTMLSelectElement} */
const control = (row, column) => present(row.querySelector(`[name$=".${column}"]`));
let profile = profiles[kind.value];

function showChosenColumns() {
  for (const box of all("[data-shows]", HTMLInputElement, form)) {
    const columns = present(box.dataset.shows).split(" ");
    // A column that holds a value is never hidden.
    box.checked ||= rows().some((row) => columns.some((column) => control(row, column).value));
    for (const column of columns) {
      for (const part of all(`[data-column="${column}"]`, HTMLElement, form)) part.hidden = !box.checked;
    }
  }
}

/** @type {(row: Element) => boolean} */
const isMass = (row) => ["ug/m3", "mg/m3"].includes(control(row, "unit").value);
/** @type {(row: Element) => boolean} */
const hasOwnConditions = (row) =>
  control(row, "flow_basis").value === "standard" || control(row, "mass_conditions").value === "own";

/** @type {Record<string, (row: Element) => boolean>} */
const basisColumns = {
  flow_basis: (row) => profiles["flow-meter"]?.units.includes(control(row, "unit").value) ?? false,
  mass_conditions: isMass,
  basis_temperature: hasOwnConditions,
  basis_pressure: hasOwnConditions,
  molar_mass: isMass,
  mass_factor: isMass,
  ozone_coefficient: (row) => /^\s*([o0][3₃]|ozon[eo])\s*$/i.test(control(row, "gas").value),
};

function showBasisColumns() {
  for (const [column, suits] of Object.entries(basisColumns)) {
    // A value that does not suit stays in sight, so that its refusal can be read and mended.
    for (const row of rows()) control(row, column).hidden = !suits(row) && !control(row, column).value;
    const isNeeded = rows().some((row) => !control(row, column).hidden);
    for (const part of all(`[data-column="${column}"]`, HTMLElement, form)) part.hidden = !isNeeded;
  }
  const isLong = rows().some((row) => isMass(row) || hasOwnConditions(row));
  one(".rows", HTMLElement, form).classList.toggle("wrapped", isLong);
}

function showWhatSuits() {
  showChosenColumns();
  showBasisColumns();
  const explosive = rows().map((row) => control(row, "unit").value === "%LEL");
  for (const part of all('[data-column="explosive_limit"]', HTMLElement, form)) {
    part.hidden = !explosive.includes(true);
  }
  rows().forEach((row, index) => {
    control(row, "explosive_limit").hidden = !explosive[index];
    for (const option of all("option", HTMLOptionElement, control(row, "unit"))) {
      option.hidden = option.disabled = !option.selected && profile?.units.includes(option.value) === false;
    }
  });
}

kind.addEventListener("change", () => {
  const before = profile;
  profile = profiles[kind.value];
  // Figures mean something only in the unit that they were typed in.
  for (const row of rows().filter((row) => !control(row, "range_to").value)) {
    if (!profile) break;
    const gas = control(row, "gas");
    if (!gas.value || gas.value === before?.usual_gas) gas.value = profile.usual_gas;
    control(row, "unit").value = profile.usual_unit;
  }
});

rule?.addEventListener("change", () => {
  const agreedOn = maybe("[name=agreed_on]", HTMLInputElement, form);
  if (agreedOn && rule.value) agreedOn.value ||= agreedOn.dataset.today ?? "";
});

form.addEventListener("change", showWhatSuits);
showWhatSuits();
