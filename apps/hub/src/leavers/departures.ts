import type { EventType, FeedEvent } from '#events';
import { sql, type Queryable, type Transaction } from '#platform';
import type { Outline } from '../insight/outline';

/** The types of event that take access away. */
export const DEPARTURE_TYPES: readonly EventType[] = ['DEACTIVATE', 'REMOVE', 'DELETE'];

const MOST_READ = 2000;

/** Runs after the events are appended, so that each lies `behind` the head of its log. */
const NOTE = sql(`
  INSERT INTO departures (tenant_id, sequence, path, feed_id, event)
  SELECT $1, (SELECT head FROM feed_logs WHERE feed_id = d."feedId") - behind, event->>'path', "feedId", event
  FROM json_to_recordset($2::json) AS d("feedId" text, behind int, event json)`);
const OF_RESOURCE = sql(`
  SELECT feed_id AS "feedId", sequence, event FROM departures WHERE tenant_id = $1 AND path = $2 ORDER BY at DESC LIMIT ${MOST_READ}`);

export interface Departure {
  feedId: string;
  /** Null if the feed was off, and so made no event. */
  sequence: number | null;
  event: Outline;
}

export interface NewDeparture {
  feedId: string;
  /** How many events of the same append follow it. Undefined if the feed is off. */
  behind?: number;
  event: FeedEvent;
}

/** A publisher's resources have no page on which to show their departures. */
export function isDeparture({ type, path }: FeedEvent): boolean {
  return path !== undefined && DEPARTURE_TYPES.includes(type);
}

export function noteDepartures(
  transaction: Transaction,
  tenantId: number,
  departures: readonly NewDeparture[],
): void {
  const rows = departures.map(({ event: { jti, txn, time, type, path, recipient }, ...place }) => ({
    ...place,
    event: { jti, txn, time, type, path, recipient },
  }));
  if (rows.length) transaction.send(NOTE, [tenantId, JSON.stringify(rows)]);
}

export function departuresOf(
  source: Queryable,
  tenantId: number,
  path: string,
): Promise<Departure[]> {
  return source.query<Departure>(OF_RESOURCE, [tenantId, path]);
}
