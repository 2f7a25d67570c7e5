// A realm's settings, but for its rules and its chain, and its deletion.
import { go } from "../../lib/address.js";
import { api } from "../../lib/api.js";
import { confirm } from "../../lib/dialog.js";
import { card, count, h } from "../../lib/dom.js";
import { button, field, form, row } from "../../lib/form.js";
import { toast } from "../../lib/toast.js";
import { choice, ofOperators, tracked } from "./shared.js";

export async function settings(page) {
  const realm = await api("GET", page.base, { signal: page.signal });
  const served = !ofOperators(page);
  const fields = tracked((v) => ({ ...toPasswords(v), ...(served && toChecks(v)) }),
    h("div", { class: "columns" },
      h("div", { class: "stack" }, hashing(realm), policy(page, realm), served && tokens(realm)),
      h("div", { class: "stack" }, served ? [checks(page, realm), plugins(page, realm)] : tokens(realm))));

  function onsubmit() {
    const body = fields.changes();
    if (!Object.keys(body).length) return toast("Nothing has changed.");
    const save = async () => {
      await api("PATCH", page.base, { version: realm.version, body });
      toast("Saved the settings.");
    };
    if (body.enable_authn !== false && body.empty_chain !== "allow") return save().then(page.reload);
    const text = `${body.enable_authn === false ? "From now on" : "While no step of the chain is enabled"}, every caller is let in without credentials, unless a rule asks for more.`;
    // Not awaited: from here on the dialog is the one that is busy, and shows a refusal.
    confirm({ title: "Let callers in unidentified?", text, submit: "Let them in" }, save).then((saved) => saved && page.reload());
  }
  return [
    form({ submit: "Save settings", denied: page.denied, onsubmit }, fields),
    served && h("div", { class: "last" }, card({
      title: "Delete this realm",
      hint: "With its users, roles, keys, chain and rules.",
      actions: button("Delete realm", () => remove(page), { kind: "danger", denied: page.denied }),
    })),
  ];
}

const section = (title, hint, ...fields) => card({ title, hint }, h("div", { class: "padded stack" }, fields));
const whole = (label, name, value, placeholder) => field(label, name, { type: "number", min: 0, value, placeholder });

function hashing({ hashing: current, upgrade_hashes: upgrade }) {
  const cost = (algorithm, text, label, fallback) => [algorithm, text, whole(label, "cost", current.algorithm === algorithm ? current.cost : null, fallback)];
  return section("Hashing", "Of new passwords. An empty field is the default.",
    choice("Algorithm", "algorithm", [
      ["argon2id", "argon2id", row(whole("Memory, in KiB", "memory_kib", current.memory_kib, 19456), whole("Passes", "passes", current.passes, 2))],
      cost("bcrypt", "bcrypt", "Cost", 10),
      cost("scram-sha-256", "SCRAM-SHA-256", "Iterations", 4096),
      cost("scram-sha-512", "SCRAM-SHA-512", "Iterations", 4096),
    ], { value: current.algorithm }),
    field("Upgrade weaker hashes at login", "upgrade_hashes", { type: "checkbox", value: upgrade, hint: "nginx cannot read argon2id, so this can close the way back to it." }));
}

const classes = { lower: "Needs a small letter", upper: "Needs a capital", digit: "Needs a digit", symbol: "Needs a symbol" };

const policy = (page, { password_policy: p }) =>
  section("Password policy", ofOperators(page) ? "On top of 8 characters with a letter and a digit." : "For new passwords, not for hashes or imports.",
    row(whole("Minimum length", "min_length", p.min_length), whole("Maximum length", "max_length", p.max_length)),
    row(Object.entries(classes).map(([name, label]) => field(label, name, { type: "checkbox", value: p[name] }))));

const tokens = (realm) => section("Tokens", null,
  field("Token lifetime", "token_lifetime", { value: realm.token_lifetime, required: true, hint: "Such as 15m or 12h, up to 720h. Tokens that are out keep theirs." }));

// Anyone who may change the realm may turn by_host off, but not on.
const checks = (page, realm) => section("Checks", page.deniedAdmin && "Only an administrator may set a parent, or let the host pick the realm.",
  row(
    field("Password prompt", "challenge", { value: realm.challenge, hint: "By default, the realm's name." }),
    field("Parent", "parent", { value: realm.parent, readonly: Boolean(page.deniedAdmin), hint: "Its chain and users serve while this realm has no step." })),
  row(
    field("Authentication", "enable_authn", { value: String(realm.enable_authn), options: [
      ["", "Default: on, or as inherited"], ["true", "On"], ["quick_deny_anonymous", "On; refuse the nameless at once"], ["false", "Off: let everyone in"],
    ] }),
    field("With no enabled step", "empty_chain", { value: realm.empty_chain, options: [
      ["", "Default: refuse, or as inherited"], ["deny", "Refuse everyone"], ["allow", "Let everyone in"],
    ] })),
  field("Serve stale for", "serve_stale_for", {
    value: realm.serve_stale_for, required: true, hint: "How long a node that has lost its lease goes on answering. Above 0s, it may accept a credential that has been revoked.",
  }),
  field("Let the request's host pick this realm", "by_host", {
    type: "checkbox", value: realm.by_host, disabled: Boolean(page.deniedAdmin) && !realm.by_host, hint: "For every gateway that asks about @host.",
  }));

const pluginKinds = { authenticator: "Authenticator", authorizer: "Authorizer", token_issuer: "Token issuer" };

const plugins = (page, realm) => section("Plugins", `Names of plugins built into the nodes' binary.${page.deniedAdmin ? " Only an administrator may set them." : ""}`,
  h("div", { class: "row narrow" }, Object.entries(pluginKinds).map(([name, label]) =>
    field(label, name, { value: realm.plugins[name], placeholder: "built in", readonly: Boolean(page.deniedAdmin) }))));

const pick = (v, names, convert = (value) => value) => Object.fromEntries(names.filter((name) => v[name]).map((name) => [name, convert(v[name])]));

const toPasswords = (v) => ({
  hashing: { algorithm: v.algorithm, ...pick(v, ["memory_kib", "passes", "cost"], Number) },
  upgrade_hashes: v.upgrade_hashes,
  password_policy: { ...pick(v, ["min_length", "max_length"], Number), ...pick(v, Object.keys(classes)) },
  token_lifetime: v.token_lifetime.trim(),
});

const toChecks = (v) => ({
  challenge: v.challenge, parent: v.parent, empty_chain: v.empty_chain, by_host: v.by_host, serve_stale_for: v.serve_stale_for.trim(),
  enable_authn: { true: true, false: false }[v.enable_authn] ?? v.enable_authn,
  plugins: pick(v, Object.keys(pluginKinds)),
});

// The realm is read anew, since its version does not follow its users.
async function remove(page) {
  const { users, version } = await api("GET", page.base, { signal: page.signal });
  const text = `This deletes ${count(users, "user")}, and the realm's roles, keys, chain and rules. Only a backup can bring them back.`;
  const deleted = await confirm({ title: `Delete ${page.realm}?`, text, typed: page.realm }, () => api("DELETE", page.base, { version }));
  if (!deleted) return;
  toast(`Deleted ${page.realm}.`);
  go(["realms"]);
}
