// What the browser keeps for the console. A browser may refuse to keep anything, and the console must work all the same.

/** @param {() => Storage} open */
function tolerant(open) {
  /** @type {Map<string, string>} */
  const copies = new Map();
  return {
    /** @param {string} key */
    get(key) {
      try {
        return copies.get(key) ?? open().getItem(key) ?? '';
      } catch {
        return '';
      }
    },
    /** @param {string} key @param {string} value */
    set(key, value) {
      copies.set(key, value);
      try {
        open().setItem(key, value);
      } catch {
        // The copy lasts until the page is reloaded.
      }
    },
  };
}

export const tabStorage = tolerant(() => sessionStorage);
export const lastingStorage = tolerant(() => localStorage);
