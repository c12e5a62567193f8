import { byId } from "../ui/dom.js";

const domNode = byId("reference");

/**
 * Swagger UI's own layout brings a second heading and <main>, and a badge fetched from swagger.io.
 * @param {{React: {createElement: Function}, getComponent: Function}} system
 */
function inThePage({ React, getComponent }) {
  const parts = ["SvgAssets", "AuthorizeBtnContainer", "operations"];
  /** @param {string} name */
  const part = (name) => React.createElement(getComponent(name, true), { key: name });
  return { components: { InThePage: () => React.createElement("div", { className: "swagger-ui" }, parts.map(part)) } };
}

const SwaggerUIBundle = Reflect.get(window, "SwaggerUIBundle");
SwaggerUIBundle({ domNode, url: domNode.dataset.schema, plugins: [inThePage], layout: "InThePage" });
