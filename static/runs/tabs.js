// Whether someone may still be typing in another of this browser's tabs.

export const thisTab = Math.random().toString(36).slice(2);

/** @param {string} tab */
const lockOf = (tab) => `labcal.tab/${tab}`;
let isAnnounced = false;

/** The browser frees the lock when the tab is closed, reloaded or crashes. */
export function announceTyping() {
  if (!isAnnounced) navigator.locks?.request(lockOf(thisTab), () => new Promise(() => {})).catch(() => {});
  isAnnounced = true;
}

/**
 * Plain HTTP has no locks. There, a page that has the keyboard knows that no other tab has it.
 * @param {string} tab
 */
export async function mayBeTyping(tab) {
  const locks = await navigator.locks?.query().catch(() => null);
  return locks ? Boolean(locks.held?.some(({ name }) => name === lockOf(tab))) : !document.hasFocus();
}
