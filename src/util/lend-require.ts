/** How many loads are using the lent `require`. */
let borrowers = 0;
/** The host's own global `require`, if it has one, such as an AMD loader. */
let displaced: PropertyDescriptor | undefined;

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

/** It throws as any `require` does, since that is how code finds out that a package is absent. */
function requireBuiltIn(name: string): object {
  const module = process.getBuiltinModule(name);
  if (module) return module;
  throw Object.assign(new Error(`Cannot find module '${name}'`), { code: 'MODULE_NOT_FOUND' });
}

/**
 * Runs the `import()` of a package whose CommonJS code requires Node's own modules. In an ESM
 * bundle, a global `require` exists while it loads. Anywhere else, nothing is changed.
 */
export async function lendRequire<T>(load: () => Promise<T>): Promise<T> {
  if (borrowers === 0 && !requireThrows()) return await load();
  if (borrowers++ === 0) {
    displaced = Reflect.getOwnPropertyDescriptor(globalThis, 'require');
    const lent = { value: requireBuiltIn, writable: true, configurable: true };
    Reflect.defineProperty(globalThis, 'require', lent);
  }
  try {
    return await load();
  } finally {
    // One that the host has set in the meantime stays.
    if (--borrowers === 0 && Reflect.get(globalThis, 'require') === requireBuiltIn) {
      if (displaced) Reflect.defineProperty(globalThis, 'require', displaced);
      else Reflect.deleteProperty(globalThis, 'require');
    }
  }
}
