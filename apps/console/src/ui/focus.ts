import { useEffect } from 'react';

/** When the focused control goes away, as with its row, focus moves to its card or else to the page. */
export function useFocusKeeper(): void {
  useEffect(() => {
    let [focused, card]: (HTMLElement | null)[] = [null, null];
    const note = ({ target }: FocusEvent): void => {
      focused = target as HTMLElement;
      card = focused.closest('section');
    };
    const observer = new MutationObserver(() => {
      if (!focused || focused.isConnected || document.activeElement !== document.body) return;
      (card?.isConnected ? card : document.querySelector('main'))?.focus({ preventScroll: true });
    });
    document.addEventListener('focusin', note);
    observer.observe(document.body, { childList: true, subtree: true });
    return () => {
      document.removeEventListener('focusin', note);
      observer.disconnect();
    };
  }, []);
}
