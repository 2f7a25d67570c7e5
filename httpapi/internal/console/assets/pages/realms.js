// The realms that the operator may read.
import { go, href } from "../lib/address.js";
import { api, path } from "../lib/api.js";
import { ask } from "../lib/dialog.js";
import { badge, h, heading, none, number } from "../lib/dom.js";
import { button, field } from "../lib/form.js";
import { empty } from "../lib/state.js";
import { list } from "../lib/table.js";
import { realm } from "./realm/frame.js";

const link = (name) => h("a", { href: href(["realms", name]) }, name);

// notes are the settings that an operator would not expect of a realm.
function notes(r) {
  const all = [
    r.name === "@admin" && badge("operators", "accent"),
    r.enable_authn === false && badge("admits everyone", "bad"),
    r.empty_chain === "allow" && badge("empty chain allows", "warn"),
    r.serve_stale_for !== "0s" && badge(`stale for ${r.serve_stale_for}`, "warn"),
    r.by_host && badge("by host"),
  ].filter(Boolean);
  return all.length ? h("span", { class: "badges" }, all) : none();
}

async function create() {
  const made = await ask({
    title: "New realm", submit: "Create",
    onsubmit: ({ name }) => api("PUT", path`/v1/realms/${name}`, { body: {}, create: true }),
  }, field("Name", "name", { required: true, hint: "Gateways name it in the URL of their check. It cannot be renamed." }));
  if (made) go(["realms", made.name]);
}

export function realms(page) {
  if (page.rest.length) return realm(page);
  const denied = !page.operator.writes_some && "Your roles do not let you create a realm.";
  return [
    heading("Realms", "Each has its own users, roles, keys and rules."),
    list(page, {
      label: "Realms", route: "/v1/realms",
      filters: [{ name: "name", label: "Search realms" }],
      actions: button("New realm", create, { kind: "primary", denied }),
      none: empty("No realms yet", "None exists that your roles let you read."),
      columns: [
        { title: "Name", cell: (r) => link(r.name) },
        { title: "Users", kind: "number", cell: (r) => number(r.users) },
        { title: "Rules", kind: "number", cell: (r) => number(r.rules.length) },
        { title: "Hashing", cell: (r) => r.hashing.algorithm },
        { title: "Parent", cell: (r) => (r.parent ? link(r.parent) : none()) },
        { title: "Notes", cell: notes },
      ],
    }),
  ];
}
