-- Calls authraft's nodes in turn, over connections that are kept alive. It reads
-- only what a node sends: HTTP/1.1 with a Content-Length.

local CONNECT_MS, IDLE_MS, POOL_SIZE = 500, 60000, 64
local AVOID_SECONDS = 5
local MAX_FIELDS, MAX_BODY = 100, 65536

-- Both are this worker's own.
local turn, failed_at = 0, {}

-- Returns { status, headers, body }. Headers are lists, under names in lower case.
local function read_answer(socket)
  local line, err = socket:receive()
  if not line then
    return nil, err
  end
  local status = tonumber(line:match("^HTTP/1%.1 ([2-5]%d%d) "))
  if not status then
    return nil, "the answer is not HTTP/1.1"
  end

  local headers = {}
  for _ = 1, MAX_FIELDS do
    line, err = socket:receive()
    if not line or line == "" then
      break
    end
    local name, value = line:match("^([^:%s]+): *(.*)$")
    if not name then
      return nil, "the answer has a malformed header"
    end
    name = name:lower()
    headers[name] = headers[name] or {}
    table.insert(headers[name], value)
  end
  if line ~= "" then
    return nil, err or "the answer has too many headers"
  end

  local length = tonumber(table.concat(headers["content-length"] or {}, ","):match("^%d+$"))
  if not length or length > MAX_BODY or headers["transfer-encoding"] then
    return nil, "the answer has no usable Content-Length"
  end
  local body = ""
  if length > 0 then
    body, err = socket:receive(length)
  end
  return body and { status = status, headers = headers, body = body }, err
end

local function call(node, request, timeout)
  local host, port = node:match("^(.+):(%d+)$")
  local socket = ngx.socket.tcp()
  socket:settimeouts(CONNECT_MS, timeout, timeout)
  local ok, err = socket:connect(host or node, tonumber(port) or 8700)
  if not ok then
    return nil, err
  end

  local answer
  ok, err = socket:send(request)
  if ok then
    answer, err = read_answer(socket)
  end
  if answer and not answer.headers.connection then -- a node sends it only to say "close"
    socket:setkeepalive(IDLE_MS, POOL_SIZE)
  else
    socket:close()
  end
  return answer, err
end

-- Nodes that failed lately come last. They are still tried, since a quick
-- rolling restart has all of them fail within seconds.
local function in_order(nodes)
  turn = turn + 1
  local order, fresh, now = {}, 0, ngx.now()
  for i = 1, #nodes do
    local node = nodes[(turn + i) % #nodes + 1]
    if now - (failed_at[node] or 0) < AVOID_SECONDS then
      table.insert(order, node)
    else
      fresh = fresh + 1
      table.insert(order, fresh, node)
    end
  end
  return order
end

-- Returns the first answer other than 503, which means "ask another node";
-- else the last 503; else nil.
local function ask(nodes, request, timeout)
  local undecided
  for _, node in ipairs(in_order(nodes)) do
    local answer, err = call(node, request, timeout)
    if answer and answer.status ~= 503 then
      failed_at[node] = nil
      return answer
    end
    kong.log.warn("node ", node, ": ", err or "answers 503")
    failed_at[node], undecided = ngx.now(), answer or undecided
  end
  return undecided
end

return { ask = ask }
