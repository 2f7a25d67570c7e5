-- The action lua.authraft for haproxy.cfg. It asks about the request and hands
-- any refusal to the client. If the request is allowed it replaces the identity
-- headers, and only then sets txn.authraft_allowed.

-- If the realm renames a header of single sign-on, rename it here, in lower case.
local SIGN_ON = { "x-userinfo", "x-access-token", "x-id-token", "token-claim", "authorization" }
local IDENTITY = { "x-auth-user", "x-auth-roles", "x-auth-stale" }
local RELAYED = { "www-authenticate", "location", "retry-after", "cache-control", "content-type" }

-- In seconds. It outlasts the backend's three tries.
local TIMEOUT = 12

local function set_of(...)
    local set = {}
    for _, names in ipairs({ ... }) do
        for _, name in ipairs(names) do
            set[name] = true
        end
    end
    return set
end

local PROTECTED = set_of(IDENTITY, SIGN_ON)

-- These are about the client's connection and body, or are ours to tell.
local UNTOLD = set_of({
    "host", "connection", "keep-alive", "upgrade", "te", "expect", "content-length", "transfer-encoding",
    "x-original-body", "x-forwarded-method", "x-forwarded-uri", "x-forwarded-host", "x-forwarded-proto", "x-forwarded-for",
})

local function escape(text)
    return (text:gsub("[^%w._~-]", function(c) return ("%%%02X"):format(c:byte()) end))
end

local function check_of(txn, headers)
    local realm = assert(txn:get_var("txn.authraft_realm"), "txn.authraft_realm is not set")
    local lines = { "GET /check/forward/" .. escape(realm) .. " HTTP/1.1", "host: authraft" }
    local function add(name, value)
        if value and value ~= "" then
            lines[#lines + 1] = name .. ": " .. value
        end
    end
    add("x-forwarded-method", txn.sf:method())
    add("x-forwarded-uri", txn.sf:pathq())
    add("x-forwarded-host", txn.sf:req_fhdr("host"))
    add("x-forwarded-proto", txn:get_var("txn.authraft_scheme"))
    add("x-forwarded-for", txn.sf:src())
    for name, values in pairs(headers) do
        if not UNTOLD[name] then
            for i = 0, #values do -- HAProxy counts them from 0
                add(name, values[i])
            end
        end
    end
    return table.concat(lines, "\r\n") .. "\r\n\r\n"
end

-- The answer has been through HAProxy's own parser, so it is well-formed or cut short.
local function exchange(socket, address, check)
    assert(socket:connect(address), "cannot connect to " .. address)
    assert(socket:send(check), "cannot send the check")
    local function line()
        return (assert(socket:receive("*l"), "the answer was cut short"))
    end
    local answer = { status = tonumber(line():match("^HTTP/1%.%d (%d%d%d)")), headers = {} }
    for field in line do
        if field == "" then
            break
        end
        local name, value = field:match("^([^:]+): *(.*)$")
        answer.headers[name:lower()] = value
    end
    local length = tonumber(answer.headers["content-length"]) or 0
    answer.body = length > 0 and socket:receive(length) or ""
    return answer
end

local function refuse(txn, answer)
    local reply = txn:reply({ status = answer.status, body = answer.body })
    for _, name in ipairs(RELAYED) do
        if answer.headers[name] then
            reply:add_header(name, answer.headers[name])
        end
    end
    txn:done(reply)
end

local function admit(txn, headers, said)
    -- Some servers read X_Auth_User or X.Auth.User as X-Auth-User.
    for name in pairs(headers) do
        if PROTECTED[name:gsub("[^%w]", "-")] then
            txn.http:req_del_header(name)
        end
    end

    -- A proxy further on would drop each header that the client names here.
    txn.http:req_del_header("connection")
    local added = { connection = headers.upgrade and "upgrade" }
    for _, name in ipairs(IDENTITY) do
        added[name] = said[name]
    end
    for _, name in ipairs(SIGN_ON) do
        added[name] = said[name] ~= "-" and said[name] or nil
    end
    for name, value in pairs(added) do
        txn.http:req_add_header(name, value)
    end

    -- HAProxy leaves out a header that does not fit, and says nothing.
    local result = txn.http:req_get_headers()
    for name in pairs(added) do
        assert(result[name], "no room for " .. name .. ": raise tune.bufsize")
    end
    txn:set_var("txn.authraft_allowed", true)
end

core.register_action("authraft", { "http-req" }, function(txn, address)
    txn:set_var("txn.authraft_allowed", false)
    local headers = txn.http:req_get_headers()
    local socket = core.tcp()
    socket:settimeout(TIMEOUT)
    local ok, answer = pcall(function() return exchange(socket, address, check_of(txn, headers)) end)
    socket:close()
    if not ok then
        txn:Warning("authraft: " .. tostring(answer))
    elseif answer.status == 200 then
        admit(txn, headers, answer.headers)
    elseif answer.status >= 300 and answer.status < 500 then
        refuse(txn, answer)
    end
end, 1)
