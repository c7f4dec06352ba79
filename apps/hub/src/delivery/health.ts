const RECENT_ATTEMPTS = 20;
const LONGEST_RETRY_AFTER_MS = 86_400_000;
export const LONGEST_OUTAGE_MS = 3 * 86_400_000;

/** What one request to a subscriber came to. */
export interface Outcome {
  /**
   * "refused" is the receiver's judgement of the event, and "unavailable" says nothing about the
   * event. "gone" ends the subscription. The others are for a channel that knows more: "skipped"
   * needed no request, "rejected" is parked at once, "throttled" never counts against the event, and
   * "paused" keeps the event and waits for a person.
   */
  result:
    | 'delivered'
    | 'refused'
    | 'unavailable'
    | 'gone'
    | 'skipped'
    | 'rejected'
    | 'throttled'
    | 'paused';
  status?: number;
  error?: string;
  retryAfterMs?: number;
}

export type Attempt = {
  at: number;
  durationMs: number;
  /** Of the first event in the request. */
  type: string;
  jti?: string;
  sequence?: number;
  path?: string;
  events: number;
  status?: number;
  error?: string;
};

/** How a subscriber has answered lately. It is stored, with times in milliseconds since the epoch. */
export interface Health {
  lastDeliveredAt?: number;
  lastError?: string;
  lastErrorAt?: number;
  /** Set while attempts fail and none succeeds. */
  down?: { since: number; probes: number; nextProbeAt: number };
  /** Two lists, so that a flood of successes does not push the failures out. */
  successes?: Attempt[];
  failures?: Attempt[];
  /** A mailbox's latest unbroken run of acknowledged sequences, read with these `eventTypes`. */
  acknowledged?: { after: number; upTo: number; types: string };
}

export function noteError(health: Health, error: string): void {
  health.lastError = error;
  health.lastErrorAt = Date.now();
}

export function noteAttempt(health: Health, attempt: Attempt): void {
  const recent = attempt.error ? (health.failures ??= []) : (health.successes ??= []);
  if (recent.push(attempt) > RECENT_ATTEMPTS) recent.shift();
  if (attempt.error) noteError(health, attempt.error);
}

/** The wait after the nth failure, varied by up to 20%. The last wait of the schedule repeats. */
export function waitAfter(schedule: readonly number[], failures: number): number {
  return (schedule[Math.min(failures, schedule.length) - 1] ?? 0) * (0.8 + 0.4 * Math.random());
}

/** Retry-After as seconds or as a date (RFC 9110 section 10.2.3). */
export function retryAfterMs(header: unknown): number | undefined {
  if (typeof header !== 'string') return undefined;
  const ms = /^\s*\d+(\.\d+)?\s*$/.test(header)
    ? Number(header) * 1000
    : Date.parse(header) - Date.now();
  return ms > 0 ? Math.min(ms, LONGEST_RETRY_AFTER_MS) : undefined;
}
