// A realm's users. The node searches and pages, so only one page is ever here.
import { api, path } from "../../lib/api.js";
import { ask, confirm } from "../../lib/dialog.js";
import { badge, badges, count, fill, h, muted, notice, time } from "../../lib/dom.js";
import { field, invalid, row } from "../../lib/form.js";
import { empty } from "../../lib/state.js";
import { list } from "../../lib/table.js";
import { toast } from "../../lib/toast.js";
import { actionsOf, choice, expiryField, instant, isPast, link, ofOperators, rolesField, split, tracked } from "./shared.js";

export async function users(page) {
  const read = (route) => api("GET", page.base + route, { signal: page.signal });
  const [realm, chain] = await Promise.all([read(""), read("/chain")]);
  const total = muted(count(realm.users, "user"));
  // The list shows a failure to read, so the count need not.
  const recount = () => read("").then((r) => fill(total, count(r.users, "user")), () => fill(total));
  const action = actionsOf(() => Promise.all([rows.reload(), recount()]), page.denied);
  const rows = list(page, {
    label: "Users",
    route: `${page.base}/users`,
    filters: [{ name: "name", label: "Search names" }, { name: "prefix", label: "Starts with" }],
    actions: [total, action("New user", () => create(page), { kind: "primary" })],
    none: empty("No users yet", ["Create one, or ", link(page.realm, "import", "import a file"), "."]),
    columns: [
      { title: "Name", cell: (u) => h("strong", { class: "name" }, u.name) },
      { title: "Roles", cell: (u) => badges(u.roles) },
      { title: "State", cell: state },
      { title: "Hash", kind: "nowrap", cell: (u) => muted(u.algorithm) },
      { title: "Changed", kind: "nowrap", cell: (u) => muted(time(u.updated_at)) },
      { kind: "actions", cell: (u) => [
        action("Edit", () => edit(page, u.name), { label: `Edit ${u.name}` }),
        action("Password", () => setPassword(page, u.name), { label: `Set the password of ${u.name}` }),
        action("Unlock", () => unlock(page, u), { label: `Unlock ${u.name}` }),
        action("Delete", () => remove(page, u), { label: `Delete ${u.name}`, kind: "quiet small danger" }),
      ] },
    ],
  });
  return [unused(page, chain), rows];
}

function unused(page, chain) {
  if (chain.inherited_from) {
    return notice("warn", "This realm uses the chain and users of ", link(chain.inherited_from, "users", chain.inherited_from), ". Users of its own cannot sign in.");
  }
  const asked = chain.steps.some((step) => step.enable && step.backend === "built_in_database");
  return !asked && notice("warn", "No enabled step of ", link(page.realm, "chain", "the chain"), " asks these users, so they cannot sign in.");
}

function state(u) {
  const expired = isPast(u.expires_at);
  return h("span", { class: "badges" },
    !u.disabled && !expired && !u.must_reset && badge("active", "good"),
    u.disabled && badge("disabled", "bad"),
    u.must_reset && badge("must reset", "warn"),
    u.expires_at && (expired ? badge("expired", "bad") : badge(["until ", time(u.expires_at)])),
    u.superuser && badge("superuser", "accent"));
}

const route = (page, name) => page.base + path`/users/${name}`;

const resetField = (value) => field("Must choose a new password", "must_reset", { type: "checkbox", value, hint: "Until then, its checks get 403." });

const details = (page, u = {}) => [
  rolesField(page, u.roles),
  expiryField(u.expires_at),
  field("Disabled", "disabled", { type: "checkbox", value: u.disabled, hint: "Its password and its tokens are refused." }),
  resetField(u.must_reset),
  field("Superuser", "superuser", {
    type: "checkbox", value: u.superuser, hint: ofOperators(page) ? "Gives an operator no right." : "Holds every permission, but no role.",
  }),
];

const toDetails = (v) => ({ roles: split(v.roles), expires_at: instant(v.expires_at), disabled: v.disabled, must_reset: v.must_reset, superuser: v.superuser });

const secretFields = () => choice("Set by", "set_by", [
  ["password", "A password", row(
    field("Password", "password", { type: "password", required: true }),
    field("Repeat the password", "repeated", { type: "password", required: true }))],
  ["hash", "A hash from another system", field("Hash", "password_hash", { required: true, hint: "Such as $2y$… or $argon2id$…" })],
]);

function toSecret(v) {
  if (v.set_by === "hash") return { password_hash: v.password_hash.trim() };
  if (v.password !== v.repeated) throw invalid("The two passwords differ.");
  return { password: v.password };
}

function create(page) {
  const onsubmit = async (v) => {
    await api("PUT", route(page, v.name), { create: true, body: { ...toSecret(v), ...toDetails(v) } });
    toast(`Created ${v.name}.`);
  };
  return ask({ title: "New user", submit: "Create", onsubmit }, field("Name", "name", { required: true }), secretFields(), details(page));
}

// The user is read anew, as the list may have been open for long.
async function edit(page, name) {
  const u = await api("GET", route(page, name), { signal: page.signal });
  const fields = tracked(toDetails, details(page, u));
  const onsubmit = async () => {
    const body = fields.changes();
    if (!Object.keys(body).length) return;
    await api("PATCH", route(page, name), { version: u.version, body });
    toast(`Saved ${name}.`);
  };
  return ask({ title: `Edit ${name}`, onsubmit }, fields);
}

async function setPassword(page, name) {
  const u = await api("GET", route(page, name), { signal: page.signal });
  const onsubmit = async (v) => {
    await api("PATCH", route(page, name), { version: u.version, body: { ...toSecret(v), must_reset: v.must_reset } });
    toast(`No node accepts the old password of ${name} any more.`);
  };
  return ask({ title: `Set the password of ${name}`, submit: "Set password", onsubmit },
    h("p", null, "The old password and all of this user's tokens stop working, on every node."), secretFields(), resetField(u.must_reset));
}

async function unlock(page, u) {
  await api("POST", `${route(page, u.name)}/unlock`);
  toast(`Every node has forgotten the wrong guesses at ${u.name}.`);
}

const remove = (page, u) => confirm({ title: `Delete ${u.name}?`, text: "Its password and its tokens stop working, on every node. This cannot be undone." }, async () => {
  await api("DELETE", route(page, u.name), { version: u.version });
  toast(`Deleted ${u.name}.`);
});
