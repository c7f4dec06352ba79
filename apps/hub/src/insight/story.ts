import type { Tenant } from '#access';
import type { JsonObject } from '#scim';
import { takesType, typesKey } from '../delivery/audience';
import type { Departure } from '../leavers/departures';
import type { Receipt } from '../leavers/receipts';
import type { LoadedSubscription } from '../subscriptions/subscription';
import { showOutline, type Outline } from './outline';

export interface Found {
  /** Of the feed or the subscription that stores the event. */
  id: string;
  sequence: number;
  event: Outline;
  membership: 'added' | 'removed' | null;
  attempts?: number | null;
  error: string | null;
}

/** All that is stored about one resource, for any feed and subscription. */
export interface Traces {
  path: string;
  logged: Found[];
  departures: Departure[];
  receipts: Receipt[];
  held: Found[];
  parked: Found[];
}

/** The resource's events as they stand with one subscription, the newest first. */
export function storyOf(
  tenant: Tenant,
  subscription: LoadedSubscription,
  traces: Traces,
): JsonObject[] {
  const { id, feedId, health } = subscription;
  // Each source knows better than the ones before it.
  const events = new Map<string | undefined, JsonObject>();
  const note = ({ sequence, event, membership, attempts, error }: Found, status: string): unknown =>
    events.set(event.jti, {
      ...showOutline(tenant, sequence, event),
      status,
      attempts: attempts ?? undefined,
      membership: membership ?? undefined,
      error:
        error ??
        (attempts ? health.failures?.findLast(({ jti }) => jti === event.jti)?.error : undefined),
    });

  for (const found of traces.logged) {
    const status = found.id === feedId && statusInLog(subscription, found.sequence, found.event);
    if (status)
      note(found, status === 'passed' && wasRead(subscription, found) ? 'delivered' : status);
  }
  for (const departure of traces.departures) {
    const { sequence, event } = departure;
    const settled =
      departure.feedId === feedId && settlementOf(subscription, departure, traces.receipts);
    if (!settled) continue;
    const known = events.get(event.jti) ?? showOutline(tenant, sequence ?? 0, event);
    events.set(event.jti, { ...known, sequence: sequence ?? undefined, ...settled });
  }
  for (const { jti, sequence, type, at, path } of health.successes ?? []) {
    const known = events.get(jti);
    // One that waits again is being replayed.
    if (known ? known.status === 'waiting' : path !== traces.path) continue;
    const deliveredAt = new Date(at).toISOString();
    events.set(jti, { ...known, jti, sequence, type, status: 'delivered', deliveredAt });
  }
  for (const found of traces.held)
    if (found.id === id) note(found, found.attempts ? 'retrying' : 'waiting');
  for (const found of traces.parked) if (found.id === id) note(found, 'parked');

  const timeOf = ({ at, deliveredAt }: JsonObject): number => Date.parse(String(at ?? deliveredAt));
  return [...events.values()].sort(
    (a, b) => Number(b.sequence) - Number(a.sequence) || timeOf(b) - timeOf(a),
  );
}

/** The cursor does not record how it got past an event, so "passed" claims no delivery. */
function statusInLog(
  { id, data, cursor, created }: LoadedSubscription,
  sequence: number | null,
  { type, recipient, time }: Outline,
): string | undefined {
  if (recipient && recipient !== id) return undefined;
  const taken = recipient !== undefined || takesType(data, type);
  if (taken && cursor !== null && sequence !== null && sequence > cursor) return 'waiting';
  if (time < created.getTime()) return undefined;
  if (!taken) return type === 'PASSWORD' || type === 'SIGNAL' ? undefined : 'unwanted';
  return sequence === null ? 'feedOff' : 'passed';
}

/** Whether a mailbox's acknowledgements prove the delivery. Where more than `eventTypes` decides, they do not. */
function wasRead(
  { health: { acknowledged }, data }: LoadedSubscription,
  { sequence, event }: Found,
): boolean {
  if (!acknowledged || data.stream || ['PASSWORD', 'SIGNAL'].includes(event.type)) return false;
  const { after, upTo, types } = acknowledged;
  return types === typesKey(data) && sequence > after && sequence <= upTo;
}

/** A departure that was passed without a receipt was not delivered. A stream may not have asked for it. */
function settlementOf(
  subscription: LoadedSubscription,
  { sequence, event }: Departure,
  receipts: readonly Receipt[],
): JsonObject | undefined {
  const status = statusInLog(subscription, sequence, event);
  if (status === 'waiting' || (event.recipient ?? subscription.id) !== subscription.id)
    return status ? { status } : undefined;
  const own = receipts.filter(({ id, txn }) => id === subscription.id && txn === event.txn);
  const receipt = own.find(({ outcome }) => outcome === 'delivered') ?? own[0];
  if (receipt) {
    const { outcome, at, error } = receipt;
    return { status: outcome, [`${outcome}At`]: at.toISOString(), error: error ?? undefined };
  }
  if (!status) return undefined;
  return { status: status === 'passed' && !subscription.data.stream ? 'missed' : status };
}
