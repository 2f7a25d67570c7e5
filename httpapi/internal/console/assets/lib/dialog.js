// Modal dialogs. The browser keeps the focus within one, closes it on Escape,
// and returns the focus to what opened it.
import { h, newID } from "./dom.js";
import { field, form, invalid } from "./form.js";
import { dismiss } from "./toast.js";

// dialog shows what content(close) returns, and promises the value given to
// close, or undefined if it is dismissed.
export function dialog({ title, wide }, content) {
  return new Promise((resolve) => {
    const id = newID();
    const close = (value) => {
      element.close();
      element.remove();
      resolve(value);
    };
    // The outcome of a write that is under way would be lost. A second Escape closes it all the same.
    const oncancel = (event) => element.querySelector("form[aria-busy]") && event.preventDefault();
    const element = h("dialog", { class: wide && "wide", "aria-labelledby": id, oncancel, onclose: () => close() }, h("h2", { id }, title));
    element.append(h("div", null, content(close)));
    document.body.append(element);
    dismiss();
    element.showModal();
  });
}

// ask shows a form, and closes once onsubmit has succeeded. It promises what
// that returned, or else true; and undefined if it is dismissed.
export function ask({ title, wide, onsubmit, ...options }, ...fields) {
  return dialog({ title, wide }, (close) => form({
    ...options,
    actions: h("button", { type: "button", onclick: (event) => event.target.form.hasAttribute("aria-busy") || close() }, "Cancel"),
    onsubmit: async (values, element) => close((await onsubmit(values, element)) ?? true),
  }, fields));
}

// confirm asks before act destroys something. The focus starts on Cancel. With
// typed, the operator must type that name.
export function confirm({ title, text, submit = "Delete", kind = "danger primary", typed }, act) {
  const onsubmit = (values) => {
    if (typed && values.typed !== typed) throw invalid("That is not its name.");
    return act();
  };
  return ask({ title, submit, kind, onsubmit }, h("p", null, text), typed && field("Type its name to confirm", "typed", { required: true }));
}

export function closeDialogs() {
  for (const open of document.querySelectorAll("dialog")) open.close();
}
