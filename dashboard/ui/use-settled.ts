import { useEffect, useState } from 'react';

const PAUSE_MS = 200;

/** The value as it was when it last held still, so that typing makes one request and not one for each key. */
export function useSettled<T>(value: T): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
