// Imports a file of users, but only after a dry run of that file with those options.
import { ApiError, api, explain, request } from "../../lib/api.js";
import { confirm } from "../../lib/dialog.js";
import { card, count, fill, h, notice, number } from "../../lib/dom.js";
import { button, field, form, invalid, row } from "../../lib/form.js";
import { empty, keepFocus, report } from "../../lib/state.js";
import { table } from "../../lib/table.js";
import { toast } from "../../lib/toast.js";
import { link, more } from "./shared.js";

export function importUsers(page) {
  const waiting = () => empty("No preview yet", "Choose a file. Nothing is written until you have seen what it would change.");
  const outcome = h("div", { class: "outcome", "aria-live": "polite", tabindex: -1 }, waiting());
  const show = (...content) => keepFocus(outcome, () => fill(outcome, h("div", { class: "padded stack" }, content)));
  const controls = h("fieldset", null, fields());
  let edits = 0; // a preview that an edit has overtaken is dropped
  controls.addEventListener("input", () => {
    edits++;
    fill(outcome, waiting());
  });

  async function preview({ file, ...query }) {
    if (controls.disabled) throw invalid("An import is under way.");
    const mine = ++edits;
    show(h("p", { class: "muted" }, `Reading ${file.name}…`));
    try {
      const body = await unchanged(file);
      const summary = await api("POST", `${page.base}/import`, { body, query: { ...query, dry_run: true }, signal: page.signal });
      if (mine === edits) show(plan(summary, () => start(file, query, summary)));
    } catch (error) {
      report(error);
      if (mine === edits) show(refusal(error));
    }
    outcome.scrollIntoView({ block: "nearest" });
  }

  async function start(file, query, { replaced }) {
    const text = "They get the password, roles and flags that the file has for them, and lose those that they have. This cannot be undone.";
    if (replaced && !await confirm({ title: `Replace ${count(replaced, "user")}?`, text, submit: "Replace" }, () => true)) return;
    const bar = h("progress", { "aria-label": "Users imported" });
    controls.disabled = true;
    show(h("p", null, "Importing. Keep this tab open until it ends."), bar);
    try {
      const summary = await run(page, await unchanged(file), query, ({ done, total }) => Object.assign(bar, { max: total || 1, value: done }));
      show(notice("good", "The import is complete. ", link(page.realm, "users", "See the users")), figures(summary, done), warnings(summary));
      toast(`Imported ${file.name}.`);
    } catch (error) {
      report(error);
      show(refusal(error));
      if (!outcome.isConnected) toast(`The import of ${file.name} has stopped. ${explain(error)}`, "bad");
    } finally {
      controls.disabled = false;
    }
  }

  return h("div", { class: "columns" },
    card({ title: "File", hint: "Users move in with the passwords that they have." }, form({ submit: "Preview", denied: page.denied, onsubmit: preview }, controls)),
    card({ title: "Preview" }, outcome));
}

const fields = () => [
  field("File", "file", { type: "file", required: true }),
  field("Format", "format", { options: [
    ["", "Detect it"], "htpasswd", ["mosquitto", "Mosquitto"], ["csv", "CSV"], ["json", "JSON"], "kstone", ["njet", "NJet"],
  ] }),
  field("Replace users that exist", "overwrite", { type: "checkbox", hint: "Otherwise they are skipped." }),
  more("Hashes from EMQX",
    h("p", { class: "hint" }, "Its digests do not say how they were made. Copy the authenticator's password_hash_algorithm."),
    row(
      field("Algorithm", "algorithm", { options: [["", "Not given"], "sha256", "sha512", "sha", "md5", "pbkdf2", "bcrypt", "plain"] }),
      field("Salt position", "salt_position", { options: [["", "Not given"], "prefix", "suffix", "disable"] })),
    h("div", { class: "row narrow" },
      field("PBKDF2's MAC", "mac_fun"), field("Iterations", "iterations", { type: "number", min: 1 }), field("Key length", "dk_length", { type: "number", min: 1 }))),
];

// A browser will not send a file that has changed since it was chosen, and fetch
// would report that as a node that does not answer.
async function unchanged(file) {
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw invalid("The file has changed or gone since you chose it. Choose it again.");
  }
  return file;
}

// run goes on if the operator turns to another page, as stopping would leave half of the file in.
async function run(page, body, query, onprogress) {
  const response = await request("POST", `${page.base}/import`, { body, query, headers: { Accept: "application/x-ndjson" } });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ""; ;) {
    const { value, done: ended } = await reader.read().catch(() => ({ done: true }));
    if (ended) throw new ApiError(0, { code: "unreachable", message: "The connection broke, so only some users may be in. It is safe to repeat the import." });
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const { progress, summary, error } of lines.map((line) => JSON.parse(line))) {
      if (error) throw new ApiError(response.status, error);
      if (summary) return summary;
      if (progress) onprogress(progress);
    }
  }
}

const planned = { created: "To create", replaced: "To replace", unchanged: "Unchanged", skipped: "To skip" };
const done = { created: "Created", replaced: "Replaced", unchanged: "Unchanged", skipped: "Skipped" };

const figures = (summary, titles) =>
  h("dl", { class: "tally" }, Object.entries(titles).map(([key, title]) => h("div", null, h("dt", null, title), h("dd", null, number(summary[key])))));

const byLine = (label, problems) => problems?.length > 0 && h("div", { class: "problems" }, table(label, [
  { title: "Line", kind: "number", cell: (p) => p.line || "–" },
  { title: label, cell: (p) => p.message },
], problems));

const warnings = (summary) => byLine("Warning", summary.warnings);

function plan(summary, start) {
  const written = summary.created + summary.replaced;
  return [
    h("p", null, `The file is valid: ${count(summary.total, "user")}, read as ${summary.format}. Nothing has been written.`),
    figures(summary, planned),
    warnings(summary),
    written ? h("div", { class: "actions" }, button(`Import ${count(written, "user")}`, start, { kind: "primary" })) : notice("", "It would change nothing."),
  ];
}

const refusal = (error) => [
  notice("bad", error.problems ? "The file has faults, so nothing can be imported from it." : explain(error)),
  byLine("Fault", error.problems),
  error.more_problems > 0 && h("p", { class: "muted" }, `And ${count(error.more_problems, "more fault")}.`),
  error.imported && [h("p", null, "This much was done. It is safe to repeat the import."), figures(error.imported, done)],
];
