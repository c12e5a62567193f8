// Proposes the browser's time zone, which is nearly always the lab's.

import { maybe } from "../ui/dom.js";

const select = maybe("[data-guess-time-zone] [name=time_zone]", HTMLSelectElement);
const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (select && [...select.options].some((option) => option.value === here)) select.value = here;
