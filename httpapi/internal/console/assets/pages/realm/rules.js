// A realm's rules. Each edit writes the whole list, on the condition that it is
// still the one shown.
import { api } from "../../lib/api.js";
import { ask, confirm } from "../../lib/dialog.js";
import { badge, card, h, notice } from "../../lib/dom.js";
import { field } from "../../lib/form.js";
import { empty } from "../../lib/state.js";
import { table } from "../../lib/table.js";
import { toast } from "../../lib/toast.js";
import { hides, matches, needs, ruleFields } from "./rule.js";
import { actionsOf, movers } from "./shared.js";

export async function rules(page) {
  const { rules: shown, version } = await api("GET", page.base, { signal: page.signal });
  const save = async (changed, outcome) => {
    await api("PATCH", page.base, { version, body: { rules: changed } });
    toast(outcome);
  };
  const action = actionsOf(page.reload, page.denied);
  // The focus follows a rule that moves, so that the same key moves it further.
  let moved;
  const mover = actionsOf(async () => {
    await page.reload();
    if (moved) document.querySelector(`main [aria-label="${moved}"]`)?.focus();
  }, page.denied);
  const swap = async (i, j) => {
    await save(shown.with(i, shown[j]).with(j, shown[i]), `Rule ${i + 1} is now rule ${j + 1}.`);
    moved = `Move rule ${j + 1} ${j < i ? "up" : "down"}`;
  };
  const columns = [
    { title: "Rule", kind: "number", cell: (_, i) => h("span", { class: "place" }, i + 1) },
    { title: "Matches", cell: (r, i) => [matches(r), unreached(shown, i)] },
    { title: "Needs", cell: needs },
    { kind: "actions", cell: (_, i) => [
      movers(mover, `rule ${i + 1}`, i, shown.length, (j) => swap(i, j)),
      action("Edit", () => edit(shown, i, save), { label: `Edit rule ${i + 1}` }),
      action("Delete", () => remove(shown, i, save), { label: `Delete rule ${i + 1}`, kind: "quiet small danger" }),
    ] },
  ];
  return card({
    title: "Rules",
    hint: shown.length > 0 && "The first rule that matches decides. A request that matches none is refused.",
    actions: action("Add a rule", () => add(shown, save), { kind: "primary" }),
  }, shown.length ? h("div", { class: "rules" }, table("Rules", columns, shown)) : empty("No rules", "Every request needs a caller who is signed in, and nothing more."));
}

function unreached(shown, i) {
  const first = shown.findIndex((earlier) => hides(earlier, shown[i]));
  return first >= 0 && first < i && [" ", badge(`never reached: rule ${first + 1} matches first`, "bad")];
}

function add(shown, save) {
  const fields = ruleFields();
  const onsubmit = (v) => {
    const at = Number(v.place ?? 0);
    return save(shown.toSpliced(at, 0, fields.rule()), `Added rule ${at + 1}.`);
  };
  const places = [[shown.length, "Last"], ...shown.map((_, i) => [i, `Before rule ${i + 1}`])];
  return ask({ title: "Add a rule", submit: "Add", wide: true, onsubmit },
    !shown.length && notice("warn", "Once there is a rule, a request that matches none is refused. To keep other paths as they are, first add a rule for the path /."),
    fields, shown.length > 0 && field("Place", "place", { options: places }));
}

function edit(shown, i, save) {
  const fields = ruleFields(shown[i]);
  return ask({ title: `Edit rule ${i + 1}`, wide: true, onsubmit: () => save(shown.with(i, fields.rule()), `Saved rule ${i + 1}.`) }, fields);
}

function remove(shown, i, save) {
  const then = shown.length === 1 ? "It is the last rule: every caller who is signed in can then reach everything." : "What it matches is then left to the rules after it.";
  const text = [matches(shown[i]), " ", needs(shown[i]), h("br"), then];
  return confirm({ title: `Delete rule ${i + 1}?`, text }, () => save(shown.toSpliced(i, 1), `Deleted rule ${i + 1}.`));
}
