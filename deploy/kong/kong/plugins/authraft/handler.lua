-- Asks authraft about each request, and lets it through only on a 200.

local identity = require "kong.plugins.authraft.identity"
local nodes = require "kong.plugins.authraft.nodes"

-- Among Kong's own authentication plugins, and so before acl and rate-limiting.
local Authraft = { PRIORITY = 1060, VERSION = "1.0.0" }

local MAX_HEADERS = 1000 -- the most that Kong lists
local MAX_FORM = 65536 -- the most that a node reads
local SIGN_ON_MS = 30000 -- a node may be waiting for the provider

-- These are about the client's connection and body, or are ours to tell.
local UNTOLD = {}
for name in ([[
  host connection keep-alive upgrade te expect content-length transfer-encoding x-original-body
  x-forwarded-method x-forwarded-uri x-forwarded-host x-forwarded-proto x-forwarded-for
]]):gmatch("%S+") do
  UNTOLD[name] = true
end

local function request_to_node(method, target, headers, body)
  -- Kong routes by this host. The port is the one that the browser used, which
  -- Kong's own X-Forwarded-Host lacks.
  local host = kong.request.get_host() .. ((kong.request.get_header("host") or ""):match(":%d+$") or "")
  local lines = {
    method .. " " .. target .. " HTTP/1.1",
    "host: authraft",
    "content-length: " .. #body,
    "x-forwarded-method: " .. kong.request.get_method(),
    "x-forwarded-uri: " .. kong.request.get_path_with_query(),
    "x-forwarded-host: " .. host,
    "x-forwarded-proto: " .. kong.request.get_forwarded_scheme(),
    "x-forwarded-for: " .. kong.client.get_forwarded_ip(),
  }
  for name, values in pairs(headers) do
    if not UNTOLD[name] then
      for _, value in ipairs(type(values) == "table" and values or { values }) do
        table.insert(lines, name .. ": " .. value)
      end
    end
  end
  return table.concat(lines, "\r\n") .. "\r\n\r\n" .. body
end

local function say(status, text, retry_after)
  return kong.response.exit(status, text .. "\n", { ["Content-Type"] = "text/plain", ["Retry-After"] = retry_after })
end

local function relay(answer)
  if not answer then
    return say(503, "no authraft node can decide", "1")
  end
  local headers = answer.headers
  headers.connection, headers.date, headers["content-length"] = nil, nil, nil -- Kong writes its own
  return kong.response.exit(answer.status, answer.body, headers)
end

-- The path is passed on as it was sent, so that and the cleaned one must agree,
-- or a client could reach the rest of the check port.
local function is_sign_on()
  return kong.request.get_path():find("^/oidc/") and kong.request.get_path_with_query():find("^/oidc/")
end

local function sign_on(conf, headers)
  local method = kong.request.get_method()
  if method ~= "GET" and method ~= "POST" then
    return kong.response.exit(405, "", { Allow = "GET, POST" })
  end
  local body = kong.request.get_raw_body(MAX_FORM)
  if not body or #body > MAX_FORM then
    return say(413, "the body is too large")
  end
  local request = request_to_node(method, kong.request.get_path_with_query(), headers, body)
  return relay(nodes.ask(conf.nodes, request, SIGN_ON_MS))
end

function Authraft:access(conf)
  -- A header that is not listed could not be removed.
  local headers, truncated = kong.request.get_headers(MAX_HEADERS)
  if truncated then
    return say(431, "too many headers")
  end
  if conf.sign_on and is_sign_on() then
    return sign_on(conf, headers)
  end

  local check = request_to_node("GET", "/check/forward/" .. ngx.escape_uri(conf.realm), headers, "")
  local answer = nodes.ask(conf.nodes, check, conf.timeout)
  if not answer or answer.status ~= 200 then
    return relay(answer)
  end
  local ok, err = identity.apply(conf, headers, answer)
  if not ok then
    kong.log.err(err)
    return say(500, "the caller cannot be identified")
  end
  -- Kong would keep the addresses that any client claims, and append its own.
  ngx.var.upstream_x_forwarded_for = kong.client.get_forwarded_ip()
end

return Authraft
