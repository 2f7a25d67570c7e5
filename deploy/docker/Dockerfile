# Build this with `make image`, which gathers the context: a static Linux binary,
# a bundle of CA certificates, and an empty directory. Nothing is pulled.
FROM scratch

COPY ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
# A new volume takes its owner from the directory that it covers.
COPY --chown=65532:65532 empty /var/lib/authraft
COPY --chown=65532:65532 empty /etc/authraft
COPY authraft /usr/local/bin/authraft

# Variables and not flags, so that `docker exec NAME authraft ...` finds its node by them too.
ENV AUTHRAFT_DATA_DIR=/var/lib/authraft \
    AUTHRAFT_CHECK_ADDR=0.0.0.0:8700 \
    AUTHRAFT_ADMIN_ADDR=0.0.0.0:8701 \
    AUTHRAFT_RAFT_ADDR=0.0.0.0:8702 \
    AUTHRAFT_GOSSIP_ADDR=0.0.0.0:8703

# A number, because Kubernetes cannot tell that a name is not root.
USER 65532:65532
VOLUME /var/lib/authraft
EXPOSE 8700 8701 8702 8703 8703/udp
HEALTHCHECK --interval=5s --timeout=4s --start-period=1m --retries=2 CMD ["/usr/local/bin/authraft", "health"]
ENTRYPOINT ["/usr/local/bin/authraft"]
CMD ["serve"]
