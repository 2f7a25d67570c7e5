# APISIX 3.18 in front of three authraft nodes. Copy this file and apisix.yaml to
# APISIX's conf/, or merge nginx_config into your own, and change the addresses.
# The nodes must list this host in --trusted-gateways; loopback is there by default.
deployment:
  role: data_plane
  role_data_plane:
    config_provider: yaml

apisix:
  node_listen: 8081

nginx_config:
  http:
    # Some servers read X_Auth_User as X-Auth-User.
    underscores_in_headers: "off"
    # By default a client on loopback chooses its address, with X-Real-IP. Add
    # your load balancer here, if it overwrites that header.
    real_ip_from: ["unix:"]

  http_configuration_snippet: |
    # For single sign-on: room for a large token in a request, and for three in an answer.
    large_client_header_buffers 4 32k;
    proxy_buffer_size 96k;
    proxy_buffers 4 96k;

    # The port that the client asked for, which $host lacks.
    map $http_host $authraft_port {
        "~(?<authraft_digits>:[0-9]+)$" $authraft_digits;
        default                         "";
    }

    upstream authraft {
        zone authraft 64k;

        server 127.0.0.1:8700 max_fails=1 fail_timeout=5s;
        server 127.0.0.1:8710 max_fails=1 fail_timeout=5s;
        server 127.0.0.1:8720 max_fails=1 fail_timeout=5s;

        # A quick rolling restart leaves all three marked as failed at once. These
        # are never marked, so every node is still tried.
        server 127.0.0.1:8700 backup max_fails=0;
        server 127.0.0.1:8710 backup max_fails=0;
        server 127.0.0.1:8720 backup max_fails=0;

        keepalive 64;
        keepalive_requests 100000;
        keepalive_timeout 60s;
    }

    # forward-auth takes one address and never retries, so it calls this server,
    # which balances among the nodes. Keep it on loopback.
    server {
        listen 127.0.0.1:8082;
        access_log off;
        keepalive_timeout 75s;

        proxy_http_version 1.1;
        proxy_set_header Connection "";
        proxy_redirect off;
        proxy_connect_timeout 500ms;

        # 503 means "ask another node". The only POST is a logout, which can be repeated.
        proxy_next_upstream error timeout invalid_header http_503 non_idempotent;
        proxy_next_upstream_tries 3;

        # A node may keep a check waiting 2 s for its hash.
        location /check/forward/ {
            proxy_pass http://authraft;
            proxy_read_timeout 3s;
            error_page 502 504 = @undecided;
        }

        # The path is matched once it is cleaned, and passed on as it was sent. Both
        # must agree, or a client could reach the rest of the check port.
        location /oidc/ {
            if ($request_uri !~ "^/oidc/") {
                return 404;
            }
            proxy_pass http://authraft;
            proxy_read_timeout 30s;
        }

        location / {
            return 404;
        }

        location @undecided {
            add_header Retry-After 1 always;
            return 503;
        }
    }
