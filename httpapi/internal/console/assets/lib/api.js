// Calls the native API through the console's cookie.

// An ApiError has the fields of the API's error: code, message, problems and so on.
export class ApiError extends Error {
  constructor(status, body) {
    super(body.message);
    Object.assign(this, body, { status });
  }
}

// path is a template tag that percent-encodes each value: path`/v1/realms/${name}`.
export const path = (parts, ...values) => String.raw({ raw: parts }, ...values.map(segment));

// The browser resolves dots even if they are encoded, and would call another route.
function segment(name) {
  if (name === "." || name === "..") throw new ApiError(400, { code: "invalid", message: `"${name}" cannot be a name.` });
  return encodeURIComponent(name);
}

// search returns "?a=b" for the values that are set, or "".
export function search(query = {}) {
  const text = String(new URLSearchParams(Object.entries(query).filter(([, v]) => v != null && v !== "" && v !== false)));
  return text && `?${text}`;
}

// events gets "unauthenticated" when the node no longer takes the cookie.
export const events = new EventTarget();

// send returns the response of a call to a route of the console, or throws an
// ApiError. A body that is a string or a Blob goes as it is, and any other as
// JSON. version is sent as If-Match, and create as If-None-Match.
export async function send(method, route, { body, query, version, create, headers, signal } = {}) {
  const raw = body === undefined || typeof body === "string" || body instanceof Blob;
  let response;
  try {
    response = await fetch(route + search(query), {
      method, signal,
      body: raw ? body : JSON.stringify(body),
      headers: {
        "Authraft-Console": "1",
        ...(version != null && { "If-Match": `"${version}"` }),
        ...(create && { "If-None-Match": "*" }),
        ...headers,
      },
    });
  } catch {
    signal?.throwIfAborted();
    const doubt = method === "GET" ? "" : " The change may or may not have been made.";
    throw new ApiError(0, { code: "unreachable", message: `The node does not answer.${doubt}` });
  }
  if (response.ok) return response;
  const reply = await response.json().catch(() => null);
  throw new ApiError(response.status, reply?.error ?? { code: "internal", message: `The reply has the status ${response.status}.` });
}

// request is send for a route of the native API.
export async function request(method, route, options) {
  try {
    return await send(method, `api${route}`, options);
  } catch (error) {
    if (error.status === 401 || error.code === "must_reset") events.dispatchEvent(new Event("unauthenticated"));
    throw error;
  }
}

// api is request, and returns the reply's JSON if it has any.
export async function api(method, route, options) {
  const response = await request(method, route, options);
  return response.status === 204 ? undefined : response.json();
}

const advice = {
  version_changed: "Someone else has changed this since you opened it, so nothing was saved. Reload to see their change.",
  user_exists: "A user of that name exists already.",
  realm_exists: "A realm of that name exists already.",
};

// explain returns what to tell the operator of an error.
export function explain(error) {
  // The API's messages may start with a field's name, which must keep its case.
  const text = advice[error.code] ?? error.message.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1));
  return /[.?]$/.test(text) ? text : `${text}.`;
}
