import type { Tenant } from '#access';
import { sql, type Transaction } from '#platform';
import { listResponse, type JsonObject } from '#scim';
import type { Retry } from '../delivery/window';
import { OUTLINE, showOutline, type Outline } from '../insight/outline';
import { EXAMINED, typesTakenBy } from './stats';
import type { LoadedSubscription } from './subscription';

/** Held events come before the log. After `off` they include some that are not for this subscriber. */
const WAITING = `
  SELECT * FROM (
    (SELECT sequence, part, event, retry, NULL::boolean AS taken FROM held_events WHERE subscription_id = $1 ORDER BY sequence, part LIMIT ${EXAMINED})
    UNION ALL
    (SELECT sequence, 0, event, NULL, coalesce(recipient = $1, type = ANY ($4::text[])) FROM feed_events WHERE feed_id = $2 AND sequence > $3 ORDER BY sequence LIMIT ${EXAMINED})
    ORDER BY sequence, part LIMIT ${EXAMINED}
  ) oldest
  WHERE coalesce(taken, event->>'recipient' = $1, event->>'snapshot' IS NOT NULL OR event->>'type' = ANY ($4::text[]))`;
const COUNT = sql(`SELECT count(*) AS total FROM (${WAITING}) waiting`);
const PAGE = sql(`
  SELECT sequence, retry, ${OUTLINE} AS event FROM (${WAITING} ORDER BY sequence, part OFFSET $5 LIMIT $6) page
  ORDER BY sequence, part`);

interface Row {
  sequence: number;
  event: Outline;
  retry: Retry | null;
}

/** A ListResponse of the oldest events that wait, without values. `transaction` is the snapshot in which the subscription was read. */
export async function listWaiting(
  transaction: Transaction,
  tenant: Tenant,
  { id, feedId, cursor, data, health }: LoadedSubscription,
  { startIndex, count }: { startIndex: number; count: number },
): Promise<JsonObject> {
  const values = [id, feedId, cursor, typesTakenBy(data)];
  const [counted] = await transaction.query<{ total: number }>(COUNT, values);
  const rows = await transaction.query<Row>(PAGE, [...values, startIndex - 1, count]);
  const events = rows.map(({ sequence, event, retry }) => ({
    ...showOutline(tenant, sequence, event),
    attempts: retry?.lastAttemptAt ? retry.attempts : 0,
    lastError: retry ? health.failures?.findLast(({ jti }) => jti === event.jti)?.error : undefined,
  }));
  return listResponse(events, { totalResults: counted?.total ?? 0, startIndex });
}
