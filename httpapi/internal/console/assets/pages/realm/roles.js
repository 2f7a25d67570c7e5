// A realm's roles. A role has no version, so it is only changed by grant and
// revoke, which never undo another operator's edit.
import { api, path } from "../../lib/api.js";
import { ask, confirm } from "../../lib/dialog.js";
import { badge, code, h, muted } from "../../lib/dom.js";
import { field, invalid } from "../../lib/form.js";
import { empty } from "../../lib/state.js";
import { list } from "../../lib/table.js";
import { toast } from "../../lib/toast.js";
import { actionsOf, ofOperators } from "./shared.js";

const actions = { r: "read", w: "write", rw: "read and write" };

// The permissions that the API shows for these only come near their rights.
const builtIn = { administrator: "May do everything.", "read-only": "May read every realm, the cluster and the audit trail." };

export function roles(page) {
  const action = actionsOf(() => rows.reload(), page.denied);
  const permission = (role, p) => h("li", null, code(p.resource), " ", badge(actions[p.actions]), " ",
    action("×", () => revoke(page, role, p), { label: `Revoke ${p.resource} from ${role.name}` }));
  const permissions = (role) => {
    if (role.built_in) return muted(builtIn[role.name]);
    return role.permissions.length ? h("ul", { class: "permissions" }, role.permissions.map((p) => permission(role, p))) : muted("none");
  };
  const rows = list(page, {
    label: "Roles",
    route: `${page.base}/roles`,
    filters: [{ name: "name", label: "Search roles" }],
    actions: action("New role", () => create(page), { kind: "primary" }),
    none: empty("No role has permissions yet", "Users and keys can hold a role, and rules can ask for it, without its being listed here."),
    columns: [
      { title: "Name", cell: (role) => [h("strong", { class: "name" }, role.name), role.built_in && [" ", badge("built in")]] },
      { title: "Permissions", cell: permissions },
      { kind: "actions", cell: (role) => !role.built_in && [
        action("Grant", () => grant(page, role), { label: `Grant to ${role.name}` }),
        action("Delete", () => remove(page, role), { label: `Delete ${role.name}`, kind: "quiet small danger" }),
      ] },
    ],
  });
  return rows;
}

const route = (page, name) => page.base + path`/roles/${name}`;

const permissionFields = (page) => [
  field("Resource", "resource", {
    required: true,
    hint: ofOperators(page) ? "The realms that it covers, such as realms/shop or realms/team-*." : "A pattern in which * stands for any run of characters.",
  }),
  field("Actions", "actions", { options: Object.entries(actions) }),
];

function create(page) {
  const onsubmit = async ({ name, ...body }) => {
    // A grant to a role that exists would widen it unasked.
    const { items } = await api("GET", `${page.base}/roles`, { query: { prefix: name, limit: 1 } });
    if (items[0]?.name === name) throw invalid("A role of that name exists already.");
    await api("POST", `${route(page, name)}/grant`, { body });
    toast(`Created ${name}.`);
  };
  return ask({ title: "New role", submit: "Create", onsubmit }, field("Name", "name", { required: true }), permissionFields(page));
}

function grant(page, role) {
  const onsubmit = async (body) => {
    await api("POST", `${route(page, role.name)}/grant`, { body });
    toast(`Granted ${body.resource} to ${role.name}.`);
  };
  return ask({ title: `Grant to ${role.name}`, submit: "Grant", onsubmit }, permissionFields(page));
}

const revoke = (page, role, p) => confirm({
  title: `Revoke from ${role.name}?`, submit: "Revoke", text: [`The role loses the permission to ${actions[p.actions]} `, code(p.resource), "."],
}, async () => {
  await api("POST", `${route(page, role.name)}/revoke`, { body: p });
  toast(`Revoked ${p.resource} from ${role.name}.`);
});

const remove = (page, role) => confirm({ title: `Delete ${role.name}?`, text: "The role is also taken from every user and key that holds it. This cannot be undone." }, async () => {
  await api("DELETE", route(page, role.name));
  toast(`Deleted ${role.name}.`);
});
