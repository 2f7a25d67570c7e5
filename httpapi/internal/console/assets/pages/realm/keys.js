// A realm's API keys and access keys.
import { api, path } from "../../lib/api.js";
import { ask, confirm, dialog } from "../../lib/dialog.js";
import { badge, badges, code, fill, h, muted, none, notice, time } from "../../lib/dom.js";
import { button, field, row } from "../../lib/form.js";
import { empty } from "../../lib/state.js";
import { list } from "../../lib/table.js";
import { toast } from "../../lib/toast.js";
import { actionsOf, choice, expiry, expiryField, instant, ofOperators, rolesField, split } from "./shared.js";

export function keys(page) {
  const action = actionsOf(() => rows.reload(), page.denied);
  const rows = list(page, {
    label: "Keys",
    route: `${page.base}/keys`,
    filters: [{ name: "name", label: "Search by id" }],
    actions: action("New key", () => create(page), { kind: "primary" }),
    none: empty("No keys yet", "A key lets a program in without a password."),
    columns: [
      { title: "Name", cell: (k) => (k.name ? h("strong", { class: "name" }, k.name) : none()) },
      { title: "Id", cell: (k) => code(k.id) },
      { title: "Kind", kind: "nowrap", cell: (k) => [k.kind === "api" ? "API" : "Access", k.temporary && [" ", badge("temporary")]] },
      { title: "Roles", cell: (k) => badges(k.roles) },
      { title: "Created", kind: "nowrap", cell: (k) => muted(time(k.created_at)) },
      { title: "Expires", kind: "nowrap", cell: (k) => expiry(k.expires_at) },
      { kind: "actions", cell: (k) => action("Delete", () => remove(page, k), { label: `Delete ${k.name || k.id}`, kind: "quiet small danger" }) },
    ],
  });
  return rows;
}

const kindFields = () => choice("Kind", "kind", [
  ["api", "API key, sent as a bearer"],
  ["access", "Access key, with which a Nacos client signs",
    row(field("Id", "id", { hint: "Only for a key that clients have already." }), field("Secret", "secret", { type: "password" })),
    field("Temporary", "temporary", { type: "checkbox", hint: "It also gets a security token, and must expire." })],
]);

async function create(page) {
  const onsubmit = (v) => api("POST", `${page.base}/keys`, { body: { ...v, roles: split(v.roles), expires_at: instant(v.expires_at) ?? undefined } });
  const key = await ask({ title: "New key", submit: "Create", onsubmit },
    field("Name", "name", { hint: "What it is for. Lists show it." }), !ofOperators(page) && kindFields(), rolesField(page), expiryField());
  if (key) await reveal(key);
}

const reveal = (key) => dialog({ title: "The key is made" }, (close) => h("div", { class: "stack" },
  notice("warn", "Copy the secret now. It is never shown again."),
  key.kind === "access" && copyable("Id", key.id),
  copyable("Secret", key.secret),
  key.security_token && copyable("Security token", key.security_token),
  h("div", { class: "actions" }, button("Done", () => close(), { kind: "primary" }))));

function copyable(label, value) {
  const shown = field(label, null, { type: "textarea", rows: 2, value, readonly: true });
  const outcome = h("span", { class: "hint", role: "status" });
  const copy = async () => {
    shown.querySelector("textarea").select();
    try {
      await navigator.clipboard.writeText(value);
      fill(outcome, "Copied.");
    } catch { // A page that came by plain HTTP from another machine has no clipboard.
      fill(outcome, "It is selected: copy it yourself.");
    }
  };
  return h("div", { class: "copyable" }, shown, h("div", { class: "actions" }, outcome, button("Copy", copy, { kind: "small", label: `Copy the ${label.toLowerCase()}` })));
}

const remove = (page, k) => confirm({
  title: `Delete ${k.name || "this key"}?`, text: ["No node will accept the key ", code(k.id), " any more. This cannot be undone."],
}, async () => {
  await api("DELETE", page.base + path`/keys/${k.id}`);
  toast(`Deleted ${k.name || k.id}.`);
});
