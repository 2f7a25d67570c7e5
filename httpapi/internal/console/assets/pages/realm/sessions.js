// The sessions of those who signed in at the realm's OpenID provider.
import { api, path } from "../../lib/api.js";
import { ask, confirm } from "../../lib/dialog.js";
import { card, code, h, muted, time } from "../../lib/dom.js";
import { field } from "../../lib/form.js";
import { empty } from "../../lib/state.js";
import { list } from "../../lib/table.js";
import { toast } from "../../lib/toast.js";
import { actionsOf, link } from "./shared.js";

const providerNotTold = "The provider is not told, so a user who is still signed in there gets a new session at the next page load.";

export async function sessions(page) {
  const chain = await api("GET", `${page.base}/chain`, { signal: page.signal });
  const step = chain.steps.find((s) => s.id === "oidc");
  if (!step) return empty("No single sign-on", ["Sessions come with an OpenID Connect step in ", link(page.realm, "chain", "the chain"), "."]);
  const home = chain.inherited_from;
  if (home) return empty("The chain is inherited", ["Its sessions belong to ", link(home, "sessions", home), "."]);

  const action = actionsOf(() => rows.reload?.(), page.denied);
  const endAll = action("End a user's sessions", () => endAllOfUser(page), { kind: "danger" });
  const store = step.session_opts?.storage;
  const rows = store === "cookie" || store === "memcache"
    ? card({ title: "Sessions", actions: endAll }, empty("These sessions cannot be listed", `The store is ${store}. You can still end all of a user's.`))
    : list(page, {
      label: "Sessions",
      route: `${page.base}/sessions`,
      filters: [{ name: "user", label: "Whole name or subject" }],
      actions: endAll,
      none: empty("Nobody is signed in"),
      columns: [
        { title: "User", cell: (s) => h("strong", { class: "name" }, s.name) },
        { title: "Subject", cell: (s) => code(s.subject) },
        { title: "Began", kind: "nowrap", cell: (s) => muted(time(s.created_at)) },
        { title: "Expires", kind: "nowrap", cell: (s) => time(s.expires_at) },
        { kind: "actions", cell: (s) => action("End", () => end(page, s), { label: `End a session of ${s.name}`, kind: "quiet small danger" }) },
      ],
    });
  return rows;
}

const end = (page, s) => confirm({ title: `End this session of ${s.name}?`, text: providerNotTold, submit: "End session" }, async () => {
  await api("DELETE", page.base + path`/sessions/${s.id}`);
  toast(`Ended a session of ${s.name}.`);
});

function endAllOfUser(page) {
  const onsubmit = async ({ user }) => {
    await api("DELETE", `${page.base}/sessions`, { query: { user } });
    toast(`Any sessions of ${user} have ended.`);
  };
  return ask({ title: "End a user's sessions", submit: "End sessions", kind: "danger primary", onsubmit },
    field("Name or subject", "user", { required: true, hint: "Matched exactly." }), h("p", null, providerNotTold));
}
