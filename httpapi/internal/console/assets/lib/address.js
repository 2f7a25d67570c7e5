// A page's address is the URL's fragment, so the node serves one document and
// no name of a user reaches a proxy's log by way of a link.
import { search } from "./api.js";

// href returns the address of a page: href(["realms", name, "users"], {name: "al"}).
export const href = (segments, query) => `#/${segments.map(encodeURIComponent).join("/")}${search(query)}`;

export function go(segments, query) {
  location.hash = href(segments, query);
}

// current returns the address in the URL. segments is null if it does not decode.
export function current() {
  const [, route, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  let segments = null;
  try {
    segments = route.split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    // Such an address names no page.
  }
  return { segments, query: Object.fromEntries(new URLSearchParams(query)) };
}
