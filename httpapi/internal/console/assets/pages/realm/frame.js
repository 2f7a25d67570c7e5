// A realm's heading and tabs, around one of its pages.
import { href } from "../../lib/address.js";
import { path, send } from "../../lib/api.js";
import { badge, h } from "../../lib/dom.js";
import { empty, region } from "../../lib/state.js";
import { tabs } from "./tabs.js";

export async function realm(outer) {
  const [name, slug, ...rest] = outer.rest;
  const may = await (await send("GET", "rights", { query: { realm: name }, signal: outer.signal })).json();
  const page = {
    ...outer, rest,
    realm: name,
    base: path`/v1/realms/${name}`,
    denied: !may.write && "Your roles do not let you change this realm.",
    deniedAdmin: !outer.operator.administrator && "Only an administrator may do this.",
  };
  const shown = tabs.filter((t) => t.when?.(page) ?? true);
  const tab = slug ? shown.find((t) => t.slug === slug) : shown[0];
  const content = region((signal) => (tab ? tab.render({ ...page, signal, reload: () => content.reload() }) : empty("No such page")), outer.signal);
  return [
    h("header", { class: "heading" },
      h("div", null, h("a", { href: href(["realms"]) }, "Realms"), h("h1", null, name)),
      may.read && !may.write && badge("read only")),
    h("nav", { class: "tabs", "aria-label": "Realm" },
      shown.map((t) => h("a", { href: href(["realms", name, t.slug]), "aria-current": t === tab && "page" }, t.title))),
    content,
  ];
}
