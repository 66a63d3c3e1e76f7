import { useLayoutEffect, useState } from "preact/hooks";

import { readStored, writeStored } from "./stored";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = () => (prefersDark.matches ? "dark" : "light");

function chosenTheme() {
  const stored = readStored("theme");
  return stored === "dark" || stored === "light" ? stored : systemTheme();
}

/** Follows the system, unless the user has switched to the other one. */
export function useTheme() {
  const [theme, setTheme] = useState(chosenTheme);
  useLayoutEffect(() => prefersDark.addEventListener("change", () => setTheme(chosenTheme())), []);
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme), [theme]);
  const other = theme === "dark" ? "light" : "dark";
  const toggle = () => {
    writeStored("theme", other === systemTheme() ? null : other);
    setTheme(other);
  };
  return { theme, other, toggle };
}
