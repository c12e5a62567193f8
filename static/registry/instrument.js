// Fits the instrument form to the kind of instrument.

const profiles = JSON.parse(document.getElementById("profiles").textContent);
const form = document.querySelector("form.form");
const { kind, decision_rule: rule, agreed_on: agreedOn } = form.elements;
const rows = () => [...form.querySelectorAll(".rows tbody tr")];
const control = (row, column) => row.querySelector(`[name$=".${column}"]`);
let profile = profiles[kind.value];

function showChosenColumns() {
  for (const box of form.querySelectorAll("[data-shows]")) {
    const columns = box.dataset.shows.split(" ");
    // A column that holds a value is never hidden.
    box.checked ||= rows().some((row) => columns.some((column) => control(row, column).value));
    for (const column of columns) {
      for (const part of form.querySelectorAll(`[data-column="${column}"]`)) part.hidden = !box.checked;
    }
  }
}

function showWhatSuits() {
  showChosenColumns();
  const explosive = rows().map((row) => control(row, "unit").value === "%LEL");
  for (const part of form.querySelectorAll('[data-column="explosive_limit"]')) part.hidden = !explosive.includes(true);
  rows().forEach((row, index) => {
    control(row, "explosive_limit").hidden = !explosive[index];
    for (const option of control(row, "unit").options) {
      option.hidden = option.disabled = !option.selected && Boolean(profile) && !profile.units.includes(option.value);
    }
  });
}

kind.addEventListener("change", () => {
  const before = profile;
  profile = profiles[kind.value];
  // Figures mean something only in the unit that they were typed in.
  for (const row of profile ? rows().filter((row) => !control(row, "range_to").value) : []) {
    const gas = control(row, "gas");
    if (!gas.value || gas.value === before?.usual_gas) gas.value = profile.usual_gas;
    control(row, "unit").value = profile.usual_unit;
  }
});

rule.addEventListener("change", () => {
  if (rule.value) agreedOn.value ||= agreedOn.dataset.today;
});

form.addEventListener("change", showWhatSuits);
showWhatSuits();
