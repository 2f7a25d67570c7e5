// Builds elements. Text only ever becomes a text node or an attribute's value,
// so no name can become markup.

// h returns an element. An attribute "onclick" is a listener, true sets an empty
// attribute, and false, null and undefined set none.
export function h(tag, attributes, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (value === false || value == null) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

// fill replaces an element's children. Arrays are flattened, and false, null,
// undefined and "" are left out.
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((c) => c !== false && c != null && c !== ""));
  return element;
}

// patch is fill that keeps the nodes that are the same, and with them the focus,
// a selection, and a click that is under way.
export function patch(element, children) {
  if (element.childNodes.length !== children.length) return fill(element, children);
  children.forEach((child, i) => {
    const old = element.childNodes[i];
    if (old.isEqualNode(child)) return;
    if (old.cloneNode().isEqualNode(child.cloneNode())) patch(old, [...child.childNodes]);
    else old.replaceWith(child);
  });
  return element;
}

let ids = 0;
export const newID = () => `id${++ids}`;

// A tone is "good", "warn", "bad" or "accent"; without one the badge is grey.
export const badge = (text, tone = "") => h("span", { class: `badge ${tone}` }, text);

export const badges = (texts) => (texts?.length ? h("span", { class: "badges" }, texts.map((t) => badge(t))) : none());

export const muted = (...children) => h("span", { class: "muted" }, children);

export const none = () => h("span", { class: "muted none" }, "–");

export const code = (text) => h("code", null, text);

export const notice = (tone, ...children) => h("div", { class: `notice ${tone}` }, children);

export const number = (n) => n.toLocaleString("en-US");

export const count = (n, one, many = `${one}s`) => `${number(n)} ${n === 1 ? one : many}`;

// time shows an RFC 3339 time in the browser's zone.
export function time(text) {
  if (!text) return none();
  const date = new Date(text);
  const local = new Date(date - date.getTimezoneOffset() * 60e3);
  return h("time", { datetime: text, title: text }, local.toISOString().slice(0, 19).replace("T", " "));
}

// facts lists pairs of label and value.
export const facts = (pairs) =>
  h("dl", { class: "facts" }, pairs.filter(Boolean).map(([label, value]) => [h("dt", null, label), h("dd", null, value)]));

// card is a section with a heading, and actions beside it.
export const card = ({ title, hint, actions }, ...children) =>
  h("section", { class: "card" },
    title && h("header", null,
      h("div", null, h("h2", null, title), hint && h("p", { class: "muted" }, hint)),
      actions && h("div", { class: "actions" }, actions)),
    children);

export const heading = (title, hint, ...actions) =>
  h("header", { class: "heading" },
    h("div", null, h("h1", null, title), hint && h("p", { class: "muted" }, hint)),
    h("div", { class: "actions" }, actions));
