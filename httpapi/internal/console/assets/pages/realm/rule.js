// One rule: how it reads, and its form.
import { badge, code, h, muted } from "../../lib/dom.js";
import { field, row } from "../../lib/form.js";
import { choice, group, more, split, tracked } from "./shared.js";

const verbs = { r: "read", w: "write" };

function terms(pairs) {
  const set = pairs.filter(([, value]) => value?.length);
  return set.length > 0 && h("span", { class: "terms" }, set.map(([word, value]) => [h("span", null, word && [muted(word), " "], code([value].flat().join(", "))), " "]));
}

export const matches = (r) => terms([
  ["", r.path], ["on", r.host], ["by", r.methods], ["not by", r.except_methods],
  ["JSON checks to", r.actions?.map((a) => verbs[a])], [r.actions ? "of type" : "JSON checks of type", r.resource_types], ["from", r.sources],
]) || "Every request and JSON check";

const ofGateways = (r) => r.path || r.host || r.methods || r.except_methods;

// hides reports whether an earlier rule matches all that r does. It knows only
// the rules that match everything, or every request of a gateway.
export function hides(earlier, r) {
  const narrowed = ["host", "methods", "except_methods", "actions", "resource_types", "sources"].some((name) => earlier[name]);
  return !narrowed && (!earlier.path || earlier.path === "/" && Boolean(ofGateways(r)));
}

function permissionText(p) {
  const resource = p.from ? "what the call to Nacos needs" : p.resource ?? "what the JSON check names";
  return p.action ? `${verbs[p.action]} ${resource}` : resource;
}

const accesses = { public: ["public", "warn"], deny: ["deny", "bad"] };

export const needs = (r) => h("span", { class: "terms" },
  badge(...accesses[r.access] ?? ["signed in", "accent"]), " ",
  terms([[r.roles?.length > 1 ? "any role of" : "role", r.roles], ["permission", r.permission && permissionText(r.permission)], ["prompt", r.challenge]]),
  r.allow_preflight && badge("preflight passes"));

// Text such as "," gives an empty list, which the node refuses. To leave it out
// would lift the restriction that was meant.
const listOf = (text) => (text.trim() ? split(text) : undefined);

function toRule(v) {
  const permissions = { named: { resource: v.resource, action: v.action || undefined }, own: {}, nacos: { from: "nacos" } };
  return {
    path: v.path || undefined, host: v.host.trim() || undefined, methods: listOf(v.methods), except_methods: listOf(v.except_methods),
    actions: listOf(v.actions), resource_types: listOf(v.resource_types), sources: listOf(v.sources),
    access: v.access || undefined, roles: listOf(v.roles), permission: permissions[v.permission],
    challenge: v.challenge || undefined, allow_preflight: v.allow_preflight,
  };
}

// ruleFields returns the controls of a rule. Its method rule returns what to store.
export function ruleFields(r = {}) {
  const many = (label, name, attributes) => field(label, name, { value: r[name]?.join(", "), ...attributes });
  const p = r.permission;
  const [permission, resource] = choice("Permission", "permission", [
    ["", "None"],
    ["named", "On a resource", row(
      field("Resource", "resource", { value: p?.resource, required: true }),
      field("Action", "action", { value: p?.action ?? "", options: [["", "That of the request"], ...Object.entries(verbs)] }))],
    ["own", "What the JSON check names"],
    ["nacos", "What the call to Nacos needs"],
  ], { value: !p ? "" : p.from ?? (p.resource ? "named" : "own") });
  const element = tracked(toRule,
    h("p", { class: "muted" }, "A rule matches if all that is filled in does. Lists take commas. With nothing for gateways or for JSON checks, it covers both."),
    group("A gateway's request", h("div", { class: "row narrow" },
      field("Path", "path", { value: r.path, hint: "A prefix, such as /api." }),
      field("Host", "host", { value: r.host, hint: "Or *.example.com." }),
      many("Methods", "methods", { hint: "GET covers HEAD." }),
      many("Except methods", "except_methods"))),
    row(
      group("Or a program's JSON check", h("div", { class: "row narrow" }, many("Actions", "actions", { hint: "r or w." }), many("Resource types", "resource_types"))),
      group("Either of them", many("Sources", "sources", { hint: "Addresses or ranges, such as 10.0.0.0/8." }))),
    group("What it needs",
      row(
        field("Access", "access", { value: r.access in accesses ? r.access : "", options: [["", "Signed in"], ["public", "Public"], ["deny", "Deny"]] }),
        many("Roles", "roles", { hint: "Any one of them will do." }),
        permission),
      resource),
    more("Prompt and preflights",
      field("Password prompt", "challenge", { value: r.challenge }),
      field("Let CORS preflights through", "allow_preflight", { type: "checkbox", value: r.allow_preflight })));
  element.rule = () => ({ ...r, ...element.changes() });
  return element;
}
