// The worksheet of one run.

import { byId } from "../ui/dom.js";
import { showFigures, showFindings } from "./figures.js";
import { Sheet } from "./sheet.js";
import { element, say } from "./texts.js";

new Sheet(({ state }) => {
  showFigures(state.live);
  showFindings(state.live, byId("findings"), element("li", { className: "muted" }, say("no-findings")));
}).open();
