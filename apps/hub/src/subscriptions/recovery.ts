import { Injectable } from '@nestjs/common';
import type { Caller } from '#access';
import { sql } from '#platform';
import { invalidValue, ScimError } from '#scim';
import { Receipts } from '../leavers/receipts';
import { auditSubscription } from './audit';
import { Lifecycle } from './lifecycle';
import { isOvertaken, type ParkedEvent } from './parked-events';
import { restate, unpassed } from './restate';
import type { LoadedSubscription } from './subscription';
import type { Transitions } from './transitions';

const NAMED_IN_AUDIT = 3;

/** The lock keeps the trimmer away until the cursor is set back. */
const LOCK_LOG = sql(`
  SELECT trimmed, greatest(kept_since, now() - $2 * interval '1s') AS earliest, (SELECT created FROM feeds WHERE id = $1)
  FROM feed_logs WHERE feed_id = $1 FOR UPDATE`);
const FIRST_SINCE = sql(
  'SELECT sequence FROM feed_events WHERE feed_id = $1 AND sequence > $2 AND at >= $3 ORDER BY sequence LIMIT 1',
);

export type ReplayFrom = { sequence: number } | { since: Date };

/** Sends events again: parked ones, or a stretch of the log. */
@Injectable()
export class Recovery {
  constructor(private readonly lifecycle: Lifecycle) {}

  /** Returns how many were taken up. Without `jtis`, all are. */
  retry(
    caller: Caller,
    subscription: LoadedSubscription,
    jtis: string[] | undefined,
  ): Promise<number> {
    return this.lifecycle.change(subscription, async (transitions) => {
      const { writer, held, parked } = transitions;
      requireCursor(transitions);
      const restated = new Set<string>();
      let first: ParkedEvent[] | undefined;
      let count = 0;
      for (
        let page = await parked.take(writer.transaction, jtis);
        page.length;
        page = await parked.take(writer.transaction, jtis)
      ) {
        count += page.length;
        first ??= page;
        const inPlace = page.flatMap((one) => unpassed(one) ?? []);
        // They wait from now on, whenever they were made.
        held.hold(writer.transaction, inPlace, Date.now());
        new Receipts(writer.transaction, subscription.id).note(
          'replaced',
          page.filter(isOvertaken),
        );
        for (const one of page) {
          for (const [resource, type] of Object.entries(one.latest)) {
            if (type === null || restated.has(resource)) continue;
            restated.add(resource);
            await restate(transitions, one.event, resource, type);
          }
        }
      }
      transitions.subscription.epoch++;
      transitions.subscription.health.down = undefined;
      if (count)
        await auditSubscription(
          writer.transaction,
          caller,
          subscription,
          'retried',
          summaryOf(count, first),
        );
      return count;
    });
  }

  /** What is discarded counts as gone out, so that an older event cannot undo it later. */
  discard(
    caller: Caller,
    subscription: LoadedSubscription,
    jtis: string[] | undefined,
  ): Promise<number> {
    return this.lifecycle.change(subscription, async ({ writer: { transaction }, parked }) => {
      let first: ParkedEvent[] | undefined;
      let count = 0;
      for (
        let page = await parked.take(transaction, jtis);
        page.length;
        page = await parked.take(transaction, jtis)
      ) {
        count += page.length;
        first ??= page;
        parked.overtake(transaction, page);
        new Receipts(transaction, subscription.id).note('discarded', page);
      }
      if (count)
        await auditSubscription(
          transaction,
          caller,
          subscription,
          'discarded',
          summaryOf(count, first),
        );
      return count;
    });
  }

  /** Only ever moves back, so it cannot skip an event. */
  replay(
    caller: Caller,
    present: LoadedSubscription,
    from: ReplayFrom,
  ): Promise<LoadedSubscription> {
    return this.lifecycle.change(present, async (transitions) => {
      const { subscription, feed, writer, held, parked } = transitions;
      const { transaction } = writer;
      const cursor = requireCursor(transitions);
      if (subscription.snapshot || (await held.holdsSnapshot(transaction)))
        throw new ScimError(409, 'A snapshot is still being delivered.');
      const window = feed.data.replayWindow;
      const [log] = await transaction.query<{ trimmed: number; earliest: Date; created: Date }>(
        LOCK_LOG,
        [feed.id, window],
      );
      if (!log || window === 0)
        throw invalidValue(
          'The feed has no replayWindow, so it keeps no events that were delivered.',
        );
      const firstSince = async (time: Date): Promise<number> =>
        (
          await transaction.query<{ sequence: number }>(FIRST_SINCE, [feed.id, log.trimmed, time])
        )[0]?.sequence ?? subscription.head + 1;

      if ('since' in from && from.since < log.earliest && log.created < log.earliest) {
        throw invalidValue(
          `since lies outside the feed's replayWindow, which reaches back to ${log.earliest.toISOString()}.`,
        );
      }
      const earliest = Math.min(await firstSince(log.earliest), cursor + 1);
      const first = 'since' in from ? await firstSince(from.since) : Math.max(from.sequence, 1);
      if (first < earliest)
        throw invalidValue(
          `sequence lies outside the feed's replayWindow, which reaches back to ${earliest}.`,
        );
      if (first > subscription.head + 1)
        throw invalidValue(
          `sequence lies past the feed's latest event, which is ${subscription.head}.`,
        );
      subscription.cursor = Math.min(cursor, first - 1);
      subscription.epoch++;
      held.releaseAfter(transaction, subscription.cursor);
      parked.dropAfter(transaction, subscription.cursor);
      await auditSubscription(
        transaction,
        caller,
        subscription,
        'replayed',
        `from sequence ${first}`,
      );
      return subscription;
    });
  }
}

/** A publisher's URIs are left out, as they are its own text. */
function summaryOf(count: number, first: readonly ParkedEvent[] = []): string {
  const named = first
    .slice(0, NAMED_IN_AUDIT)
    .map(({ event }) => `${event.type} ${event.path ?? ''}`.trim());
  return `parked events: ${count} (${[...named, ...(count > named.length ? ['…'] : [])].join(', ')})`;
}

function requireCursor({ subscription: { cursor, state } }: Transitions): number {
  if (cursor === null)
    throw new ScimError(
      409,
      `The subscription takes no events in the state "${state}". Set it to "on" first.`,
    );
  return cursor;
}
