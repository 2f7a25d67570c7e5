local typedefs = require "kong.db.schema.typedefs"

return {
  name = "authraft",
  fields = {
    { consumer = typedefs.no_consumer },
    { protocols = typedefs.protocols_http },
    { config = {
      type = "record",
      fields = {
        { nodes = {
          description = "The check port of each node, as host:port. The port is 8700 if left out.",
          type = "array", required = true, len_min = 1, elements = typedefs.host_with_optional_port,
        } },
        { realm = {
          description = "The realm's name, not percent-encoded.",
          type = "string", required = true,
        } },
        { timeout = {
          description = "How many milliseconds a node has for a check. It may wait 2 s for a hash.",
          type = "integer", required = true, default = 3000, between = { 1, 60000 },
        } },
        { sign_on = {
          description = "Whether requests under /oidc/ go to the nodes, for single sign-on.",
          type = "boolean", required = true, default = false,
        } },
        { sign_on_headers = {
          description = "The headers of single sign-on. If the realm renames one, rename it here.",
          type = "array", required = true, elements = typedefs.header_name,
          default = { "X-Userinfo", "X-Access-Token", "X-ID-Token", "token-claim", "Authorization" },
        } },
        { hidden_headers = {
          description = "Headers that carry the caller's secrets, which the service is not shown.",
          type = "array", required = true, elements = typedefs.header_name,
          default = {
            "accessToken", "password", "Spas-AccessKey", "Spas-Signature", "Spas-SecurityToken",
            "Timestamp", "ak", "data", "signature", "signatureVersion",
          },
        } },
      },
    } },
  },
}
