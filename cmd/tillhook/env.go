package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/internal/snippet"
)

func (c *cli) envCommand() *cobra.Command {
	formats := map[string]func(name, value string) string{
		"sh": func(name, value string) string { return "export " + name + "=" + snippet.Quote(value) },
		"fish": func(name, value string) string {
			return "set -gx " + name + " '" + strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace(value) + "'"
		},
		"powershell": func(name, value string) string {
			return "$env:" + name + " = '" + strings.ReplaceAll(value, "'", "''") + "'"
		},
	}
	var shell, dir string
	cmd := &cobra.Command{
		Use: "env", Short: "Print the variables that point unmodified SDKs at the server", Args: takes(0, 0),
		Long: "Prints what curl, Go, Node, Python, Ruby and PHP need to send their requests for the platforms' real\n" +
			"hosts to the running server: proxy variables, and a CA bundle that keeps the system's roots.",
		Example: "  eval \"$(tillhook env)\"\n  tillhook env --shell fish | source",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if formats[shell] == nil {
				return api.Unknown("shell", shell, slices.Sorted(maps.Keys(formats)))
			}
			if err := c.connect(); err != nil {
				return err
			}
			if dir == "" {
				cache, err := os.UserCacheDir()
				if err != nil {
					return api.Invalid("%v; name a folder for the CA bundle with --dir", err)
				}
				dir = filepath.Join(cache, "tillhook", fmt.Sprintf("%.6x", sha256.Sum256([]byte(c.api.URL))))
			}
			variables, err := c.environment(cmd.Context(), dir)
			if err != nil {
				return err
			}
			return c.show(variables, func() {
				for _, name := range slices.Sorted(maps.Keys(variables)) {
					c.out.raw(formats[shell](name, variables[name]) + "\n")
				}
			})
		},
	}
	cmd.Flags().StringVar(&shell, "shell", "sh", "write for the `SHELL` sh, fish or powershell")
	cmd.Flags().Var(pathFlag{&dir}, "dir", "write the CA bundle to `DIR` (default: in your cache folder)")
	return c.client(cmd)
}

//go:embed node-preload.cjs
var nodePreload []byte

//go:embed php-prepend.php
var phpPrepend []byte

// phpSettings is an ini file, given the folder. PHP reads it after the user's own, so ${name} is the user's value.
const phpSettings = `curl.cainfo="%[1]s/bundle.pem"
openssl.cafile="%[1]s/bundle.pem"
tillhook.earlier_prepend_files[]="${auto_prepend_file}"

; With open_basedir, PHP would refuse the file below and run no script at all. This header then
; names a host that does not exist, so the setting is left out. A bare [HOST] has no effect.
[HOST${open_basedir}]
auto_prepend_file="%[1]s/php-prepend.php"
`

// environment writes the files that runtimes need into dir, and returns the variables that name them.
func (c *cli) environment(ctx context.Context, dir string) (map[string]string, error) {
	var ca bytes.Buffer
	var list api.Platforms
	var health api.Health
	var caught api.CaughtHosts
	dir, err := filepath.Abs(dir)
	err = cmp.Or(err, c.get(ctx, "/api/ca.pem", &ca), c.get(ctx, "/api/platforms", &list))
	err = cmp.Or(err, c.get(ctx, "/api/health", &health), c.get(ctx, "/api/catch", &caught))
	if err != nil {
		return nil, err
	}
	ca.WriteString(caught.CA)
	hosts := caught.Hosts
	for _, p := range list.Platforms {
		hosts = append(hosts, p.Hosts...)
	}
	server, _ := url.Parse(c.api.URL)
	port, _ := strconv.Atoi(cmp.Or(server.Port(), "80"))
	nodeSettings, _ := json.Marshal(map[string]any{
		"hosts": hosts, "server": map[string]any{"host": server.Hostname(), "port": port}, "noTunnel": health.NoTunnel, "token": c.api.Token,
	})

	roots := certificatesIn(append([]string{os.Getenv("SSL_CERT_FILE")}, systemBundles...)...)
	if len(roots) == 0 {
		c.err.note("found no file with the system's root certificates, so the bundle trusts only Tillhook; name one in SSL_CERT_FILE")
	}
	bundle, extra, preload := filepath.Join(dir, "bundle.pem"), filepath.Join(dir, "node-extra.pem"), filepath.Join(dir, "node-preload.cjs")
	for path, content := range map[string][]byte{
		bundle:                                slices.Concat(roots, []byte(caMark), ca.Bytes()),
		extra:                                 slices.Concat(certificatesIn(os.Getenv("NODE_EXTRA_CA_CERTS")), []byte(caMark), ca.Bytes()),
		preload:                               nodePreload,
		filepath.Join(dir, "tillhook.json"):   nodeSettings,
		filepath.Join(dir, "tillhook.ini"):    fmt.Appendf(nil, phpSettings, filepath.ToSlash(dir)),
		filepath.Join(dir, "php-prepend.php"): phpPrepend,
	} {
		if err := cmp.Or(os.MkdirAll(dir, 0o700), os.WriteFile(path, content, 0o600)); err != nil {
			return nil, err
		}
	}

	variables := map[string]string{
		urlVariable: c.api.URL, "SSL_CERT_FILE": bundle, "CURL_CA_BUNDLE": bundle, "REQUESTS_CA_BUNDLE": bundle, "NODE_EXTRA_CA_CERTS": extra,
		"NODE_OPTIONS":     strings.TrimSpace(extend("NODE_OPTIONS", " ", "--require "+strconv.Quote(preload))),
		"PHP_INI_SCAN_DIR": extend("PHP_INI_SCAN_DIR", string(os.PathListSeparator), dir), // an empty entry is PHP's own folder
	}
	proxy := "http://" + server.Host
	for name, value := range map[string]string{"HTTP_PROXY": proxy, "HTTPS_PROXY": proxy, "NO_PROXY": noProxy(server.Hostname(), hosts)} {
		variables[name], variables[strings.ToLower(name)] = value, value
	}
	if c.api.Token != "" {
		variables[envPrefix+"ADMIN_TOKEN"] = c.api.Token
	}
	return variables, nil
}

// extend adds to a variable's present value, once.
func extend(name, separator, addition string) string {
	return strings.TrimSuffix(strings.TrimSuffix(os.Getenv(name), addition), separator) + separator + addition
}

// noProxy lists the hosts to reach directly: local ones, and those that the user has listed,
// unless that would send a platform's or a caught host's traffic to the real one.
func noProxy(server string, served []string) string {
	direct := []string{"localhost", ".localhost", "127.0.0.1", "::1"}
	for entry := range strings.SplitSeq(server+","+os.Getenv("NO_PROXY")+","+os.Getenv("no_proxy"), ",") {
		entry = strings.TrimSpace(entry)
		suffix := strings.ToLower(strings.Trim(entry, "*."))
		if name, _, err := net.SplitHostPort(suffix); err == nil {
			suffix = name
		}
		overlaps := func(host string) bool { return strings.HasSuffix(host, suffix) || glob.Match(host, suffix) }
		if !slices.Contains(direct, entry) && !slices.ContainsFunc(served, overlaps) {
			direct = append(direct, entry)
		}
	}
	return strings.Join(direct, ",")
}

// systemBundles are where Linux distributions, macOS and the BSDs keep their root certificates.
var systemBundles = []string{
	"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/ca-bundle.pem",
	"/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem", "/etc/ssl/cert.pem", "/usr/local/etc/ssl/cert.pem",
}

const caMark = "\n# Tillhook's local CA\n"

// certificatesIn returns the first of the files that exists, without any CA that an earlier run added.
func certificatesIn(files ...string) []byte {
	for _, file := range files {
		if data, err := os.ReadFile(file); err == nil {
			data, _, _ = bytes.Cut(data, []byte(caMark))
			return data
		}
	}
	return nil
}
