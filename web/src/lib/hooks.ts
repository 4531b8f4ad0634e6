import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "./format";

export type Loaded<T> = { value?: T; error?: string };

/**
 * Loads again whenever an input changes, and keeps the last result meanwhile. One load runs at a
 * time, so inputs that change faster than the server answers neither pile up nor starve the view.
 */
export function useLoad<T>(load: () => Promise<T>, inputs: unknown[]): Loaded<T> {
  const [result, setResult] = useState<Loaded<T>>({});
  const queue = useRef<{ busy: boolean; next?: () => Promise<T> }>({ busy: false }).current;
  async function drain() {
    queue.busy = true;
    while (queue.next) {
      const next = queue.next;
      queue.next = undefined;
      await next().then(
        (value) => setResult({ value }),
        (error) => setResult((last) => ({ ...last, error: messageOf(error) })),
      );
    }
    queue.busy = false;
  }
  useLayoutEffect(() => {
    queue.next = load;
    if (!queue.busy) drain();
  }, inputs);
  return result;
}

/** Follows a value, but changes at most once in each interval. */
export function useThrottled<T>(value: T, interval: number): T {
  const [shown, setShown] = useState(value);
  const changedAt = useRef(0);
  useEffect(() => {
    if (value === shown) return;
    const timer = setTimeout(
      () => {
        changedAt.current = Date.now();
        setShown(value);
      },
      Math.max(changedAt.current + interval - Date.now(), 0),
    );
    return () => clearTimeout(timer);
  }, [value, shown, interval]);
  return shown;
}

export function useSize(element: RefObject<HTMLElement | null>) {
  const [size, setSize] = useState({ width: innerWidth, height: innerHeight });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, [element]);
  return size;
}

/** Binds single keys, except while the user types or a dialog is open. */
export function useKeys(bindings: Record<string, () => unknown>) {
  useLayoutEffect(() => {
    function onKeyDown(event: KeyboardEvent) {
      const typing = event.target instanceof Element && event.target.matches("input, textarea, select");
      const action = bindings[event.key];
      if (!action || typing || event.ctrlKey || event.metaKey || event.altKey) return;
      if (document.querySelector("dialog[open]")) return;
      event.preventDefault();
      action();
    }
    addEventListener("keydown", onKeyDown);
    return () => removeEventListener("keydown", onKeyDown);
  });
}
