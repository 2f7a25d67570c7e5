-- Tells the service, and Kong's other plugins, who the caller is.

-- What a node says for "nobody", "no roles" and "no value".
local NONE = "-"

local FROM_NODE = { "x-auth-user", "x-auth-roles", "x-auth-stale" }
local FROM_KONG = {
  "x-consumer-id", "x-consumer-custom-id", "x-consumer-username", "x-consumer-groups",
  "x-credential-identifier", "x-authenticated-groups", "x-anonymous-consumer",
}

-- Kong's own cache keys mix consumers' ids with their names, so these are apart.
-- Nothing invalidates them, hence the short life.
local CACHE_PREFIX, CACHE_OPTIONS = "authraft:consumer:", { ttl = 5, neg_ttl = 5 }

-- Kong accepts X_Auth_User, which some servers read as X-Auth-User.
local function plain(name)
  return (name:lower():gsub("[^%w]", "-"))
end

local function clear_clients_word(conf, headers)
  local barred = {}
  for _, names in ipairs({ FROM_NODE, FROM_KONG, conf.sign_on_headers, conf.hidden_headers }) do
    for _, name in ipairs(names) do
      barred[plain(name)] = true
    end
  end
  for name in pairs(headers) do
    if barred[plain(name)] then
      kong.service.request.clear_header(name)
    end
  end
  -- After all plugins, Kong drops each header that the client names in this one.
  -- It has seen a WebSocket's handshake by now.
  kong.service.request.clear_header("Connection")
end

local function set_header(name, value)
  if type(value) == "string" then
    kong.service.request.set_header(name, value)
  end
end

local function load_consumer(user)
  return kong.db.consumers:select_by_username(user)
end

-- A user needs no consumer: rate-limiting then counts by the credential, and acl
-- goes by the roles.
local function authenticate(realm, user, roles)
  local consumer, err = kong.cache:get(CACHE_PREFIX .. user, CACHE_OPTIONS, load_consumer, user)
  if err then
    return nil, "cannot look up the consumer: " .. err
  end
  kong.client.authenticate(consumer, { id = realm .. "/" .. user, username = user })
  set_header("X-Credential-Identifier", user)
  if consumer then
    set_header("X-Consumer-ID", consumer.id)
    set_header("X-Consumer-Username", consumer.username)
    set_header("X-Consumer-Custom-ID", consumer.custom_id)
  end

  local groups = {}
  for role in (roles == NONE and "" or roles):gmatch("[^,]+") do
    table.insert(groups, role)
  end
  kong.ctx.shared.authenticated_groups = groups
  return true
end

-- Replaces the client's headers by what a node said in a 200. Returns true, or nil and why not.
local function apply(conf, headers, answer)
  local function said(name)
    return (answer.headers[name:lower()] or {})[1]
  end
  local user = said("x-auth-user")
  if not user then
    return nil, "a 200 without X-Auth-User is not from authraft: check config.nodes"
  end

  clear_clients_word(conf, headers)
  for _, name in ipairs(FROM_NODE) do
    set_header(name, said(name))
  end
  for _, name in ipairs(conf.sign_on_headers) do
    set_header(name, said(name) ~= NONE and said(name))
  end
  if user == NONE then
    set_header("X-Anonymous-Consumer", "true")
    return true
  end
  return authenticate(conf.realm, user, said("x-auth-roles") or NONE)
end

return { apply = apply }
