# Traefik 3.7 in front of three authraft nodes: the dynamic half, which needs the
# entry points of traefik.yml. Change the addresses, the realm (web) and the
# router named application. The nodes must list this host in --trusted-gateways;
# loopback is there by default.
http:
  routers:
    # Every router must name its entry points, or it is served on authraft's too.
    # Put authraft before a middleware that changes the path.
    application:
      entryPoints: [web]
      rule: PathPrefix(`/`)
      middlewares: [authraft]
      service: application

    # The routes by which a browser signs in and out. Only single sign-on needs
    # them. The priority keeps a router with a longer rule from taking them.
    authraft-sso:
      entryPoints: [web]
      rule: PathPrefix(`/oidc/`)
      priority: 10000
      middlewares: [authraft-retry]
      service: authraft-sso

    authraft-check:
      entryPoints: [authraft]
      rule: PathPrefix(`/check/forward/`)
      middlewares: [authraft-retry]
      service: authraft

  middlewares:
    authraft:
      forwardAuth:
        # Write a / in the realm's name as %2F.
        address: http://127.0.0.1:8082/check/forward/web
        # With true, a client behind a trusted proxy can choose the URL that is checked.
        trustForwardHeader: false
        preserveLocationHeader: true
        maxResponseBodySize: 65536

        # Of what the client sent, only these go to authraft. Add the headers
        # that a plugin reads.
        authRequestHeaders:
          - Authorization
          # For rules with allow_preflight.
          - Origin
          - Access-Control-Request-Method
          # For single sign-on.
          - Cookie
          - Accept
          - Sec-Fetch-Mode
          - X-Requested-With
          # For Nacos clients.
          - Content-Type
          - accessToken
          - username
          - password
          - Spas-AccessKey
          - Spas-Signature
          - Spas-SecurityToken
          - Timestamp
          - ak
          - data
          - signature
          - signatureVersion

        # Each of these is taken from the request, and set if the answer has it.
        authResponseHeaders:
          - X-Auth-User
          - X-Auth-Roles
          - X-Auth-Stale
          # Of single sign-on, with "-" for none. If the realm renames one, rename it here.
          - X-Userinfo
          - X-Access-Token
          - Authorization
          - X-ID-Token
          - token-claim
          # No answer has these, so the application is not shown the caller's
          # secrets. Drop the line of one that it uses for something else.
          - accessToken
          - password
          - Spas-AccessKey
          - Spas-Signature
          - Spas-SecurityToken
          - Timestamp
          - ak
          - data
          - signature
          - signatureVersion
        # Some servers read X_Auth_User or X.Auth.User as X-Auth-User.
        authResponseHeadersRegex: "[_.]"

    # 503 means "ask another node". 502 and 504 are Traefik's own, for a node that
    # is down or frozen. The check is a GET whatever the client's method.
    authraft-retry:
      retry:
        attempts: 4
        status: ["502-504"]

  services:
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080

    # When no node is ready, those that still run are asked, as one may answer
    # under serve_stale_for. When none seems to run, all are.
    authraft:
      failover:
        service: authraft-ready
        fallback: authraft-unready

    authraft-unready:
      failover:
        service: authraft-running
        fallback: authraft-any

    authraft-ready:
      loadBalancer:
        serversTransport: authraft
        servers: &nodes
          - url: http://127.0.0.1:8700
          - url: http://127.0.0.1:8710
          - url: http://127.0.0.1:8720
        healthCheck: &readyz
          path: /readyz
          interval: 1s
          timeout: 900ms

    authraft-running:
      loadBalancer:
        serversTransport: authraft
        servers: *nodes
        healthCheck:
          path: /healthz
          interval: 1s
          timeout: 900ms

    authraft-any:
      loadBalancer:
        serversTransport: authraft
        servers: *nodes

    # A sign-in waits for the provider, so it has none of a check's timeouts.
    authraft-sso:
      loadBalancer:
        servers: *nodes
        healthCheck: *readyz

  serversTransports:
    authraft:
      maxIdleConnsPerHost: 64
      forwardingTimeouts:
        dialTimeout: 500ms
        # A node may keep a check waiting 2 s for its hash.
        responseHeaderTimeout: 3s
        idleConnTimeout: 60s
