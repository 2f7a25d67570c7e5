// The bar at the top, and the page that the address names.
import { current, href } from "./lib/address.js";
import { closeDialogs } from "./lib/dialog.js";
import { fill, h } from "./lib/dom.js";
import { button } from "./lib/form.js";
import { empty, region } from "./lib/state.js";
import { dismiss } from "./lib/toast.js";
import { brand, changePassword, signOut } from "./pages/account.js";
import { audit } from "./pages/audit.js";
import { cluster } from "./pages/cluster.js";
import { realms } from "./pages/realms.js";

const sections = [
  { slug: "cluster", title: "Cluster", render: cluster },
  { slug: "realms", title: "Realms", render: realms },
  { slug: "audit", title: "Audit", render: audit },
];

const noSuchPage = {
  title: "No such page",
  render: () => empty("No such page", h("a", { href: href([]) }, "Go to the start")),
};

// frame follows the address until signal ends. restart asks anew who is signed in.
export function frame(operator, restart, signal) {
  const nav = h("nav", { class: "tabs", "aria-label": "Console" });
  const main = h("main", { tabindex: -1 });
  let shown;

  function show() {
    shown?.abort();
    shown = new AbortController();
    const ended = AbortSignal.any([signal, shown.signal]);
    const { segments } = current();
    const slug = segments && (segments[0] ?? (operator.reads_all ? "cluster" : "realms"));
    const section = sections.find((s) => s.slug === slug) ?? noSuchPage;
    fill(nav, sections.map((s) => h("a", { href: href([s.slug]), "aria-current": s === section && "page" }, s.title)));
    document.title = [...(segments?.slice(1).reverse() ?? []), section.title, "authraft"].join(" · ");
    const content = region((signal) => section.render({
      operator, signal,
      rest: segments?.slice(1) ?? [],
      query: current().query,
      reload: () => content.reload(),
      remember: (query) => signal.aborted || history.replaceState(null, "", href(segments, query)),
    }), ended);
    fill(main, content);
  }

  addEventListener("hashchange", () => {
    closeDialogs();
    dismiss("bad");
    show();
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, { signal });
  show();

  const skip = (event) => {
    event.preventDefault(); // the fragment is the page's address
    main.focus();
  };
  return [
    h("a", { class: "skip", href: "#", onclick: skip }, "Skip to the content"),
    h("header", { class: "top" }, h("div", null, brand(), nav, h("div", { class: "account" },
      h("span", { class: "who", title: `Roles: ${operator.roles.join(", ") || "none"}` }, operator.name),
      button("Password", () => changePassword(operator, restart), { kind: "quiet small", label: "Change your password" }),
      button("Sign out", () => signOut(restart), { kind: "quiet small" })))),
    main,
  ];
}
