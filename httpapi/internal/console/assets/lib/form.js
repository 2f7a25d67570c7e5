// Buttons, labelled fields, and forms that show why they were refused.
import { ApiError, explain } from "./api.js";
import { fill, h, newID } from "./dom.js";
import { report } from "./state.js";
import { toast } from "./toast.js";

// button runs act, one at a time, and tells of its failure. kind is a list of
// "primary", "danger", "quiet" and "small". label names it for a screen reader
// where the text is not enough. With denied it stays reachable, and says that
// instead of acting.
export function button(text, act, { kind, label, denied, disabled } = {}) {
  const element = h("button", {
    type: "button", class: kind, "aria-label": label, disabled, title: denied || null, "aria-disabled": denied ? "true" : null,
    onclick: () => (denied ? toast(denied, "bad") : busy(element, act, (error) => toast(explain(error), "bad"))),
  }, text);
  return element;
}

// busy does not disable element, as that would take the focus from it.
async function busy(element, act, fail) {
  if (element.hasAttribute("aria-busy")) return;
  element.setAttribute("aria-busy", "true");
  try {
    await act();
  } catch (error) {
    report(error);
    if (error.name !== "AbortError") fail(error);
  } finally {
    element.removeAttribute("aria-busy");
  }
}

// field returns a control with its label. type is that of an input, "textarea"
// or "select"; options are texts, or pairs of value and text. The rest are the
// control's attributes.
export function field(label, name, { type = "text", value, hint, options, ...attributes } = {}) {
  const id = newID();
  attributes = { id, name, "aria-describedby": hint ? `${id}-hint` : null, ...attributes };
  const literal = { autocomplete: "off", autocapitalize: "none", spellcheck: "false" };
  let control;
  if (options) {
    const option = (o) => (Array.isArray(o) ? h("option", { value: o[0] }, o[1]) : h("option", { value: o }, o));
    control = h("select", attributes, options.map(option));
  } else if (type === "textarea") {
    control = h("textarea", { rows: 4, ...literal, ...attributes });
  } else {
    control = h("input", { type, ...literal, ...(type === "password" && { autocomplete: "new-password" }), ...attributes });
  }
  if (type === "checkbox") control.checked = Boolean(value);
  else if (value != null) control.value = value;
  return h("div", { class: type === "checkbox" ? "field check" : "field" },
    h("label", { for: id }, label), control, hint && h("p", { class: "hint", id: `${id}-hint` }, hint));
}

export const row = (...fields) => h("div", { class: "row" }, fields);

// values maps the name of each control to its text, or for a checkbox to a
// boolean, and for a file to the File.
export function values(element) {
  const valueOf = (c) => (c.type === "checkbox" ? c.checked : c.type === "file" ? c.files[0] : c.value);
  return Object.fromEntries([...element.querySelectorAll("[name]")].map((c) => [c.name, valueOf(c)]));
}

// invalid returns the error for a fault that a form finds by itself.
export const invalid = (message) => new ApiError(400, { code: "invalid", message });

// form calls onsubmit with its values, and shows what that throws. actions go
// before the button that submits; denied is as for a button.
export function form({ submit = "Save", kind = "primary", actions, denied, onsubmit }, ...children) {
  const problem = h("div", { role: "alert" });
  const refuse = (text) => fill(problem, h("div", { class: "notice bad" }, text)).scrollIntoView({ block: "nearest" });
  const element = h("form", {
    // Were the script to fail, the default method would put a password in the URL.
    method: "post",
    onsubmit(event) {
      event.preventDefault();
      if (denied) return refuse(denied);
      fill(problem);
      busy(element, () => onsubmit(values(element), element), (error) => (element.isConnected ? refuse(explain(error)) : toast(explain(error), "bad")));
    },
  }, children, problem, h("div", { class: "actions" }, actions,
    h("button", { type: "submit", class: kind, title: denied || null, "aria-disabled": denied ? "true" : null }, submit)));
  return element;
}
