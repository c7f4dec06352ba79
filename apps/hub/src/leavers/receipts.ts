import { ACCOUNT_EVENT, type EventType, type FeedEvent } from '#events';
import { sql, type Queryable, type Transaction } from '#platform';
import type { Position } from '../log/entry';
import { DEPARTURE_TYPES, isDeparture } from './departures';

const INTO = 'INSERT INTO receipts (subscription_id, path, txn, outcome, error)';
const NOTE = sql(`
  ${INTO} SELECT $1, path, txn, $2, error FROM json_to_recordset($3::json) AS (path text, txn text, error text)
  ON CONFLICT DO NOTHING`);
const NOTE_PAGE = sql(`
  ${INTO} SELECT $1, event->>'path', event->>'txn', 'delivered', NULL FROM (
    SELECT event FROM feed_events WHERE feed_id = $2 AND sequence > $3 AND sequence <= $4 AND type = ANY ($7::text[])
    UNION ALL SELECT event FROM held_events WHERE subscription_id = $1 AND (sequence, part) <= ($4, $5) AND part = 0
      AND event->>'type' = ANY ($7::text[])
  ) page WHERE event->>'path' IS NOT NULL AND coalesce(event->>'recipient' = $1, event->>'type' = ANY ($6::text[]))
  ON CONFLICT DO NOTHING`);
const OF_RESOURCE = sql(`
  SELECT k.id, found.* FROM unnest($1::text[]) k(id), LATERAL (
    SELECT txn, outcome, at, error FROM receipts WHERE subscription_id = k.id AND path = $2 OFFSET 0
  ) found`);

export interface Receipt {
  /** Of the subscription. */
  id: string;
  txn: string;
  outcome: 'delivered' | 'discarded' | 'replaced';
  at: Date;
  /** Why a discarded or replaced event had been parked. */
  error: string | null;
}

/** A stream may learn of a departure only by its RISC event, which has the same `txn`. */
export function earnsReceipt(event: FeedEvent): boolean {
  const uri = event.path && event.signal?.uri;
  return isDeparture(event) || uri === ACCOUNT_EVENT.disabled || uri === ACCOUNT_EVENT.purged;
}

export function receiptsOf(
  source: Queryable,
  subscriptionIds: string[],
  path: string,
): Promise<Receipt[]> {
  return source.query<Receipt>(OF_RESOURCE, [subscriptionIds, path]);
}

/**
 * A cursor does not record how it got past an event, so departures get a receipt in the
 * transaction that moves it. The caller holds the subscription's row.
 */
export class Receipts {
  constructor(
    private readonly transaction: Transaction,
    private readonly subscriptionId: string,
  ) {}

  note(
    outcome: Receipt['outcome'],
    settled: readonly { event: FeedEvent; error?: string }[],
  ): void {
    const rows = settled
      .filter(({ event }) => earnsReceipt(event))
      .map(({ event: { path, txn }, error }) => ({ path, txn, error }));
    if (rows.length)
      this.transaction.send(NOTE, [this.subscriptionId, outcome, JSON.stringify(rows)]);
  }

  /** For a mailbox's page, before its held events are released. `taken` are the types that it showed. */
  notePage(
    feedId: string,
    cursor: number | null,
    end: Position,
    taken: readonly EventType[],
  ): void {
    const range = [cursor ?? end.sequence, end.sequence, end.part];
    this.transaction.send(NOTE_PAGE, [
      this.subscriptionId,
      feedId,
      ...range,
      taken,
      DEPARTURE_TYPES,
    ]);
  }
}
