/** How many loads are using the lent `require`. */
let borrowers = 0;

/** An ESM bundle from esbuild has a `require` that throws, unless there is a global one to call. */
function requireThrows(): boolean {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    if (typeof require === 'function') require('node:util');
    return false;
  } catch {
    return true;
  }
}

/**
 * Runs the `import()` of a package whose CommonJS code requires Node's own modules. In an ESM
 * bundle, a global `require` exists while it loads. Anywhere else, nothing is changed.
 */
export async function lendRequire<T>(load: () => Promise<T>): Promise<T> {
  if (borrowers === 0 && !requireThrows()) return await load();
  if (borrowers++ === 0) Reflect.set(globalThis, 'require', process.getBuiltinModule.bind(process));
  try {
    return await load();
  } finally {
    if (--borrowers === 0) Reflect.deleteProperty(globalThis, 'require');
  }
}
