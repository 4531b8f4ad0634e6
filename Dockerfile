FROM golang:1.26 AS build
WORKDIR /src
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags="-s -w" -o /tillhook ./cmd/tillhook && mkdir /data

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /tillhook /tillhook
COPY --from=build --chown=65532:65532 /data /data
USER 65532:65532
WORKDIR /data
ENV TILLHOOK_ADDR=0.0.0.0:4665
EXPOSE 4665
HEALTHCHECK --interval=5s CMD ["/tillhook", "clock"]
ENTRYPOINT ["/tillhook"]
