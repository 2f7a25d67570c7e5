// Signing in and out, and the operator's own password. Each takes restart, which
// asks anew who is signed in.
import { explain, send } from "../lib/api.js";
import { ask } from "../lib/dialog.js";
import { h, notice } from "../lib/dom.js";
import { button, field, form, invalid } from "../lib/form.js";
import { toast } from "../lib/toast.js";

export const brand = () => h("div", { class: "brand" }, h("img", { src: "icon.svg", alt: "", width: 24, height: 24 }), "authraft");

// entry is a page for someone who is not in the console yet.
export function entry(title, ...content) {
  document.title = `${title} · authraft`;
  return h("main", { class: "entry" }, brand(), h("section", { class: "card" }, h("h1", null, title), content));
}

const login = (username, password) => send("POST", "session", { body: { username, password } });

export function signIn(restart, message) {
  const onsubmit = async ({ username, password }, element) => {
    element.elements.password.select();
    await login(username, password).catch((error) => {
      throw error.status === 401 ? invalid("Wrong name or password.") : error;
    });
    await restart("The browser did not keep the sign-in. Allow this site's cookies, and clear those that it has.");
  };
  return entry("Sign in", message && notice("warn", message), form({ submit: "Sign in", onsubmit },
    field("Name", "username", { required: true, autofocus: true, autocomplete: "username", hint: "An operator: a user of the realm @admin." }),
    field("Password", "password", { type: "password", required: true, autocomplete: "current-password" })));
}

export async function signOut(restart) {
  let message;
  try {
    await send("DELETE", "session");
  } catch (error) {
    if (error.status === 0) return toast("The node does not answer, so you are still signed in. Close the browser to sign out.", "bad");
    if (error.status !== 401) message = `This browser is signed out, but its token may last until it expires. ${explain(error)}`;
  }
  await restart(message);
}

const newPassword = (operator, autofocus) => [
  // This tells a password manager whose password it is.
  h("input", { hidden: true, autocomplete: "username", value: operator.name }),
  field("New password", "password", { type: "password", required: true, autofocus, hint: "At least 8 characters, with a letter and a digit." }),
  field("New password again", "again", { type: "password", required: true }),
];

// setPassword ends all of the operator's tokens, and so signs in again.
async function setPassword(operator, { old_password, password, again }, restart) {
  if (password !== again) throw invalid("The two new passwords differ.");
  try {
    await send("POST", "api/v1/realms/@admin/password", { body: { old_password, password } });
  } catch (error) {
    if (error.status !== 401) throw error;
    // The 401 is for the present password only if the session still stands.
    if ((await send("GET", "session").catch((e) => e)).status !== 401) throw invalid("The present password is wrong.");
    return restart("Your session has ended, and your password is as it was. Sign in to go on.");
  }
  await login(operator.name, password).catch(() => {}); // restart then asks
  await restart("Sign in with your new password.");
  toast("Your password is changed.");
}

export function forcedReset(operator, restart) {
  return entry("Choose a new password",
    h("p", { class: "muted" }, "The password of ", h("strong", null, operator.name), " has to be changed before you go on."),
    form({
      submit: "Change password",
      actions: button("Sign out", () => signOut(restart)),
      onsubmit: (values) => setPassword(operator, values, restart),
    }, newPassword(operator, true)));
}

export function changePassword(operator, restart) {
  return ask({ title: "Change your password", submit: "Change password", onsubmit: (values) => setPassword(operator, values, restart) },
    h("p", { class: "muted" }, "This signs you out everywhere else."),
    field("Present password", "old_password", { type: "password", required: true, autocomplete: "current-password" }),
    newPassword(operator));
}
