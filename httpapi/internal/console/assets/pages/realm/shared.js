// What several pages of a realm have in common.
import { href } from "../../lib/address.js";
import { badge, h, muted, time } from "../../lib/dom.js";
import { button, field, values } from "../../lib/form.js";

export const ofOperators = (page) => page.realm === "@admin";

export const link = (realm, slug, text, query) => h("a", { href: href(["realms", realm, slug], query) }, text);

export const group = (legend, ...fields) => h("fieldset", null, h("legend", null, legend), fields);

export const more = (summary, ...fields) => h("details", null, h("summary", null, summary), h("div", { class: "stack" }, fields));

export const split = (text) => text.split(",").map((word) => word.trim()).filter(Boolean);

export const rolesField = (page, roles = []) => field("Roles", "roles", {
  value: roles.join(", "),
  hint: ofOperators(page) ? "With commas between them: administrator, read-only, or a role of this realm." : "With commas between them.",
});

export function expiryField(text) {
  const date = text && new Date(text);
  const value = date && new Date(date - date.getTimezoneOffset() * 60e3).toISOString().slice(0, 19);
  return field("Expires", "expires_at", { type: "datetime-local", step: 1, max: "9999-12-30T00:00", value, hint: "In your time zone. Leave it empty for never." });
}

// instant turns the value of an expiryField into RFC 3339, or null for never.
export const instant = (value) => (value ? new Date(value).toISOString() : null);

export const isPast = (text) => Boolean(text) && new Date(text) <= Date.now();

export const expiry = (text) => (text ? [time(text), isPast(text) && [" ", badge("expired", "bad")]] : muted("never"));

// tracked holds fields, and its method changes returns those entries of
// toRecord(values) that the operator has altered. A control cannot hold every
// stored value exactly, so one that was not touched must not be written back.
export function tracked(toRecord, ...fields) {
  const element = h("div", { class: "stack" }, fields);
  const before = toRecord(values(element));
  const altered = ([name, value]) => JSON.stringify(value) !== JSON.stringify(before[name]);
  element.changes = () => Object.fromEntries(Object.entries(toRecord(values(element))).filter(altered));
  return element;
}

// choice returns a select, and under it the fields of the option that is chosen.
// An option is [value, text, ...fields]. The others' fields are out of the form.
export function choice(label, name, options, attributes) {
  const select = field(label, name, { options, ...attributes });
  const chosen = h("div", { class: "stack chosen" });
  const show = () => chosen.replaceChildren(...(options.find(([value]) => value === values(select)[name]) ?? []).slice(2));
  select.addEventListener("change", show);
  show();
  return [select, chosen];
}

// actionsOf returns a maker of buttons that act and then reload. They reload
// after a refusal too, which may mean that what is shown is out of date.
export function actionsOf(reload, denied) {
  return (text, act, options) => button(text, async () => {
    try {
      await act();
    } finally {
      await reload();
    }
  }, { kind: "quiet small", ...options, denied: denied || options?.denied });
}

// movers returns the buttons that swap item i of n with a neighbour, by swap(j).
// One at the end of the list is not disabled, since it may have the focus.
export const movers = (action, name, i, n, swap) => [
  action("↑", () => swap(i - 1), { label: `Move ${name} up`, denied: i === 0 && "It is first already." }),
  action("↓", () => swap(i + 1), { label: `Move ${name} down`, denied: i === n - 1 && "It is last already." }),
];
