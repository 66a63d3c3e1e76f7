// Writes the files that the program embeds. Usage: node bundle.js FOLDER
import { copyFileSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { argv } from "node:process";

import { build } from "esbuild";

const folder = argv[2];

function noticeOf(library) {
  const home = join("node_modules", library);
  const file = readdirSync(home).find((name) => /^licen[cs]e/i.test(name));
  if (file === undefined) throw new Error(`${library} has no licence file to pass on`);
  return `${library}\n${"=".repeat(library.length)}\n\n${readFileSync(join(home, file), "utf8").trim()}\n`;
}

const { metafile } = await build({
  entryPoints: { console: "src/main.tsx" },
  outdir: folder,
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  loader: { ".png": "empty" }, // Leaflet's markers, which are not used.
  banner: { js: "/* The licences of the libraries in here are in licenses.txt. */" },
  metafile: true,
  logLevel: "warning",
});

const libraries = new Set(["world-atlas"]);
for (const input of Object.keys(metafile.inputs)) {
  const library = /^node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(input)?.[1];
  if (library !== undefined) libraries.add(library);
}
const credit = "The outline of the world is from Natural Earth, and in the public domain.\n";
writeFileSync(
  join(folder, "licenses.txt"),
  [credit, ...[...libraries].sort().map(noticeOf)].join("\n\n"),
);
copyFileSync("node_modules/world-atlas/countries-50m.json", join(folder, "world.json"));
for (const file of ["index.html", "icon.svg"]) copyFileSync(join("src", file), join(folder, file));
