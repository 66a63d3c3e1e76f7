// Wraps the browser's local storage. If the browser refuses it, the console works without.

export function readStored(name: string): unknown {
  try {
    return JSON.parse(localStorage.getItem(`pastdb.${name}`) ?? "null");
  } catch {
    return null;
  }
}

export function writeStored(name: string, value: unknown): void {
  try {
    localStorage.setItem(`pastdb.${name}`, JSON.stringify(value));
  } catch {
    return;
  }
}
