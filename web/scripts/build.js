// Builds src into dist, which the binary embeds. With --watch, again on every change.
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { gzipSync } from "node:zlib";
import * as esbuild from "esbuild";

const budget = 100_000;

/** @type {esbuild.BuildOptions} */
const options = {
  entryPoints: [
    { in: "src/main.tsx", out: "app" },
    { in: "src/styles/index.css", out: "app" },
    "src/index.html",
    "src/icon.svg",
  ],
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "dist",
  bundle: true,
  minify: true,
  format: "esm",
  target: ["chrome123", "firefox121", "safari17.5"],
};

if (process.argv.includes("--watch")) {
  await (await esbuild.context({ ...options, logLevel: "info" })).watch();
} else {
  rmSync("dist", { recursive: true, force: true });
  await esbuild.build(options);
  const size = readdirSync("dist").reduce((sum, name) => sum + gzipSync(readFileSync(`dist/${name}`)).length, 0);
  console.log(`dist is ${size} bytes gzipped, of ${budget} allowed`);
  if (size >= budget) process.exitCode = 1;
}
