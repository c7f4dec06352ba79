let origin = performance.timeOrigin;

/**
 * Wall-clock time that never stands still or steps back within this process. It follows a step
 * forward, as after a machine was suspended, since its readings are stored and shown.
 */
export function now(): number {
  const elapsed = performance.now();
  origin = Math.max(origin, Date.now() - elapsed);
  return origin + elapsed;
}
