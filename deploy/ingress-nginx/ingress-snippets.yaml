# ingress.yaml, and also 429, 503 and single sign-on. Change the same things. The
# controller must have allow-snippet-annotations: "true" and annotations-risk-level:
# Critical, which let whoever writes an Ingress read the controller's secrets.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: application
  annotations:
    # Write a / in the realm's name as %2F. Do not add auth-cache-key, which delays
    # a revocation, nor auth-keepalive, which loses the challenge.
    nginx.ingress.kubernetes.io/auth-url: http://authraft.authraft.svc.cluster.local:8700/check/nginx/web

    # Each of these is taken from the request, and set if the answer has it. The
    # second line is of single sign-on, with "-" for none. No answer has the rest,
    # so the application is not shown the caller's secrets.
    nginx.ingress.kubernetes.io/auth-response-headers: >-
      X-Auth-User, X-Auth-Roles, X-Auth-Stale,
      X-Userinfo, X-Access-Token, Authorization, X-ID-Token, token-claim,
      accessToken, password, Spas-AccessKey, Spas-Signature, Spas-SecurityToken,
      Timestamp, ak, data, signature, signatureVersion

    # Room for three large tokens in an answer. For one in a request, set
    # large-client-header-buffers: "4 32k" in the controller's ConfigMap. Without the
    # second line, controllers 1.13.0 and 1.13.1 write a configuration that nginx refuses.
    nginx.ingress.kubernetes.io/proxy-buffer-size: 96k
    nginx.ingress.kubernetes.io/proxy-busy-buffers-size: 96k

    # A node may keep a check waiting 2 s for its hash.
    nginx.ingress.kubernetes.io/auth-snippet: |
      proxy_connect_timeout 1s;
      proxy_read_timeout 3s;

    nginx.ingress.kubernetes.io/configuration-snippet: |
      auth_request_set $authraft_retry_after $upstream_http_retry_after;
      auth_request_set $authraft_location $upstream_http_location;
      auth_request_set $authraft_problem $upstream_http_x_auth_problem;
      error_page 401 = @authraft_denied;
      error_page 500 = @authraft_undecided;

    # A host takes one server-snippet, so leave this out of its other Ingresses.
    # auth_request cannot pass on a 302 or a 429, so authraft says 401 with Location
    # or Retry-After. /oidc/ is matched once the path is cleaned, and passed on as
    # it was sent: both must agree, or a client could reach the rest of the check port.
    nginx.ingress.kubernetes.io/server-snippet: |
      location @authraft_denied {
          if ($authraft_location) {
              add_header Cache-Control no-store;
              return 302 $authraft_location;
          }
          add_header Retry-After $authraft_retry_after always;
          if ($authraft_retry_after) {
              return 429;
          }
          return 401;
      }
      location @authraft_undecided {
          types {}
          default_type text/plain;
          add_header Retry-After 1 always;
          return 503 $authraft_problem;
      }
      location ^~ /oidc/ {
          if ($request_uri !~ "^/oidc/") {
              return 404;
          }
          set $authraft_nodes http://authraft.authraft.svc.cluster.local:8700;
          proxy_pass $authraft_nodes;
          proxy_redirect off;
          proxy_http_version 1.1;
          proxy_buffer_size 96k;
          proxy_buffers 4 96k;
          proxy_set_header X-Forwarded-Proto $scheme;
          proxy_set_header X-Forwarded-Host $http_host;
          proxy_set_header X-Forwarded-For $remote_addr;
      }
spec:
  ingressClassName: nginx
  rules:
    - host: app.example.com
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: application
                port:
                  number: 8080
