-- Install with `luarocks make` in this directory.
package = "kong-plugin-authraft"
version = "1.0.0-1"
source = { url = "file://." }
description = { summary = "Has authraft decide on each request, and sets Kong's consumer" }
dependencies = { "lua >= 5.1" }
build = {
  type = "builtin",
  modules = {
    ["kong.plugins.authraft.handler"] = "kong/plugins/authraft/handler.lua",
    ["kong.plugins.authraft.identity"] = "kong/plugins/authraft/identity.lua",
    ["kong.plugins.authraft.nodes"] = "kong/plugins/authraft/nodes.lua",
    ["kong.plugins.authraft.schema"] = "kong/plugins/authraft/schema.lua",
  },
}
