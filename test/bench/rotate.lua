-- Signs in as each of a number of users in turn, in a scattered order.
-- Arguments: users, the first user, the stride, and the request up to and after
-- the user's name. If a file is named too, its lines take the place of the names.
--
-- A name is three groups of three characters, and so three groups in base64.
-- Joining them costs the same for any number of users, where a table of
-- requests would miss the CPU's cache more as it grew.

local alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

local function base64(group)
  local a, b, c = group:byte(1, 3)
  local bits, out = a * 65536 + b * 256 + c, ""
  for shift = 18, 0, -6 do
    local at = math.floor(bits / 2 ^ shift) % 64 + 1
    out = out .. alphabet:sub(at, at)
  end
  return out
end

local floor, heads, digits = math.floor, {}, {}
local users, user, stride, tail, listed

function init(args)
  users, user, stride, tail = tonumber(args[1]), tonumber(args[2]), tonumber(args[3]), args[5]
  for i = 0, 99 do heads[i] = args[4] .. base64(("u%02d"):format(i)) end
  for i = 0, 999 do digits[i] = base64(("%03d"):format(i)) end
  if args[6] then
    listed = {}
    for line in io.lines(args[6]) do listed[#listed + 1] = args[4] .. line .. tail end
  end
end

function request()
  user = (user + stride) % users
  if listed then return listed[user + 1] end
  return heads[floor(user / 1000000)] .. digits[floor(user / 1000) % 1000] .. digits[user % 1000] .. tail
end

function done(summary, latency)
  local e = summary.errors
  print(("result %d %d %d %d %d"):format(summary.requests, summary.duration, latency:percentile(99),
    e.status, e.connect + e.read + e.write + e.timeout))
end
