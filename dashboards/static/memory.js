// What the browser remembers. Where storage is refused, it lasts until the page is left.

function memoryOf(storage) {
  const held = new Map();
  return {
    get(name) {
      try {
        return held.get(name) ?? JSON.parse(window[storage].getItem(`fleagas-${name}`));
      } catch {
        return null;
      }
    },
    set(name, value) {
      held.set(name, value);
      try {
        window[storage].setItem(`fleagas-${name}`, JSON.stringify(value));
      } catch {
        // It is held above.
      }
    },
  };
}

export const inThisTab = memoryOf("sessionStorage");
export const inThisBrowser = memoryOf("localStorage");
