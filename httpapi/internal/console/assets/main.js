// Finds out who is signed in, and shows the sign-in page or the console.
import { events, send } from "./lib/api.js";
import { closeDialogs } from "./lib/dialog.js";
import { fill } from "./lib/dom.js";
import { failure, loading, report } from "./lib/state.js";
import { dismiss } from "./lib/toast.js";
import { frame } from "./frame.js";
import { entry, forcedReset, signIn } from "./pages/account.js";

const app = document.getElementById("app");
let signedIn; // an AbortController, which ends with the frame

// start may be given a message for the sign-in page.
async function start(message) {
  signedIn?.abort();
  signedIn = undefined;
  closeDialogs();
  dismiss();
  app.setAttribute("aria-busy", "true");
  fill(app, await screen(message));
  app.querySelector("[autofocus]")?.focus();
  app.removeAttribute("aria-busy");
}

async function screen(message) {
  let operator;
  try {
    operator = await (await send("GET", "session")).json();
  } catch (error) {
    report(error);
    return error.status === 401 ? signIn(start, message) : entry("Console", failure(error, () => start()));
  }
  if (operator.must_reset) return forcedReset(operator, start);
  signedIn = new AbortController();
  return frame(operator, start, signedIn.signal);
}

events.addEventListener("unauthenticated", () => signedIn && start("Your session has ended."));
fill(app, loading());
start();
