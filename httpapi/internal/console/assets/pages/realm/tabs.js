import { chain } from "./chain.js";
import { check } from "./check.js";
import { importUsers } from "./import.js";
import { keys } from "./keys.js";
import { roles } from "./roles.js";
import { rules } from "./rules.js";
import { sessions } from "./sessions.js";
import { settings } from "./settings.js";
import { ofOperators } from "./shared.js";
import { users } from "./users.js";

const answersChecks = (page) => !ofOperators(page);

// The pages of a realm, in the order of their tabs: {slug, title, render(page), when(page)}.
export const tabs = [
  { slug: "users", title: "Users", render: users },
  { slug: "roles", title: "Roles", render: roles },
  { slug: "keys", title: "Keys", render: keys },
  { slug: "sessions", title: "Sessions", render: sessions, when: answersChecks },
  { slug: "chain", title: "Chain", render: chain, when: answersChecks },
  { slug: "rules", title: "Rules", render: rules, when: answersChecks },
  { slug: "check", title: "Try a check", render: check, when: answersChecks },
  { slug: "import", title: "Import", render: importUsers },
  { slug: "settings", title: "Settings", render: settings },
];
