-- As much of Kong 3.10 as the plugin uses, after kong/pdk and kong/runloop/handler.lua.
-- A call to any other part fails. No peer is in trusted_ips.

local declared = require "declared" -- kong.yml's config and consumers

package.loaded["kong.db.schema.typedefs"] = {
  no_consumer = { type = "foreign" },
  protocols_http = { type = "set" },
  host_with_optional_port = { type = "string" },
  header_name = { type = "string" },
}

local LUA_TYPES = { string = "string", integer = "number", boolean = "boolean", array = "table", record = "table" }

-- Returns a value with its defaults filled in, or fails as Kong would at its start.
local function validated(name, field, value)
  if value == nil then
    value = field.default
  end
  if value == nil then
    return assert(not field.required, name .. " is required") and nil
  end
  assert(type(value) == LUA_TYPES[field.type], name .. " is not of type " .. field.type)
  if field.type == "array" then
    assert(#value >= (field.len_min or 0), name .. " is too short")
    for _, element in ipairs(value) do
      validated(name, field.elements, element)
    end
  elseif field.type == "record" then
    local known = {}
    for _, entry in ipairs(field.fields) do
      local key, inner = next(entry)
      known[key], value[key] = true, validated(key, inner, value[key])
    end
    for key in pairs(value) do
      assert(known[key], "unknown field " .. key)
    end
  end
  return value
end

local function logger(level)
  return function(...) ngx.log(level, ...) end
end

local function raw_body()
  ngx.req.read_body()
  if ngx.req.get_body_file() then
    return nil, "request body file too big"
  end
  return ngx.req.get_body_data() or ""
end

local function exit(status, body, headers)
  ngx.status = status
  for name, value in pairs(headers) do
    ngx.header[name] = value
  end
  ngx.header["Content-Length"] = #body
  ngx.print(body)
  return ngx.exit(status)
end

local function select_by_username(_, name)
  if name == "unreadable" then
    return nil, "the database is down"
  end
  for i, consumer in ipairs(declared.consumers) do
    if consumer.username == name then
      return { id = "consumer-" .. i, username = name, custom_id = consumer.custom_id }
    end
  end
end

local function authenticate(consumer, credential)
  assert(consumer or credential, "either credential or consumer must be provided")
  ngx.ctx.authenticated_consumer, ngx.ctx.authenticated_credential = consumer, credential
end

_G.kong = {
  request = {
    get_method = ngx.req.get_method,
    -- Kong lists up to 1000, but Debian's nginx accepts no more, so none would be left out.
    get_headers = function(max) return ngx.req.get_headers(math.min(max, 200)) end,
    get_raw_body = raw_body,
    get_header = function(name) return ngx.var["http_" .. name:gsub("-", "_")] end,
    get_host = function() return ngx.var.host end,
    get_path = function() return ngx.var.uri end,
    get_path_with_query = function() return ngx.var.request_uri end,
    get_forwarded_scheme = function() return ngx.var.scheme end,
  },
  client = { authenticate = authenticate, get_forwarded_ip = function() return ngx.var.remote_addr end },
  service = { request = { set_header = ngx.req.set_header, clear_header = ngx.req.clear_header } },
  response = { exit = exit },
  log = { warn = logger(ngx.WARN), err = logger(ngx.ERR) },
  cache = { get = function(_, _, _, load, ...) return load(...) end },
  db = { consumers = { select_by_username = select_by_username } },
  ctx = setmetatable({}, { __index = function(_, key) return ngx.ctx[key] end }),
}

local handler, conf = require "kong.plugins.authraft.handler", nil
for _, entry in ipairs(require("kong.plugins.authraft.schema").fields) do
  conf = entry.config and validated("config", entry.config, declared.config) or conf
end

return function()
  local ctx, var = ngx.ctx, ngx.var
  ctx.shared = {}
  if (var.http_upgrade or ""):lower() == "websocket" then
    var.upstream_connection, var.upstream_upgrade = "keep-alive, Upgrade", "websocket"
  end

  handler:access(conf)

  -- What acl and rate-limiting would go by.
  ngx.req.set_header("Seen-Consumer", (ctx.authenticated_consumer or {}).id)
  ngx.req.set_header("Seen-Credential", (ctx.authenticated_credential or {}).id)
  ngx.req.set_header("Seen-Groups", table.concat(ctx.shared.authenticated_groups or {}, " "))

  for name in (ngx.req.get_headers().connection or ""):gmatch("[^%s,]+") do
    ngx.req.clear_header(name)
  end
end
