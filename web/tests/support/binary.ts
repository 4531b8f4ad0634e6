import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const binary = fileURLToPath(new URL("../../node_modules/.cache/tillhook", import.meta.url));

/** Builds the page, and then the binary that embeds it. */
export default function build() {
  const options = { cwd: new URL("../..", import.meta.url), stdio: "inherit" } as const;
  execFileSync(process.execPath, ["scripts/build.js"], options);
  execFileSync("go", ["build", "-o", binary, "../cmd/tillhook"], options);
}
