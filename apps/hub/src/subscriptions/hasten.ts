import type { Caller } from '#access';
import { sql } from '#platform';
import { invalidValue, ScimError } from '#scim';
import { auditSubscription } from './audit';
import { isDelivering } from './subscription';
import type { Transitions } from './transitions';

/** The attempt that is brought forward takes the place of the last one, so it uses up none of the schedule. */
const HASTEN = sql(`
  UPDATE held_events SET retry = (retry::jsonb || jsonb_build_object('dueAt', 0, 'counted', greatest((retry->>'counted')::int - 1, 0)))::json
  WHERE subscription_id = $1 AND (retry->>'dueAt')::float8 > 0`);

/**
 * Ends the waits of failed events and of an endpoint that is down. Only times change, so each event
 * still waits for the earlier ones about its resource. Delivery must have stopped.
 */
export async function hasten(
  caller: Caller,
  { subscription, writer: { transaction } }: Transitions,
): Promise<void> {
  const { id, pushed, state, feedState, health } = subscription;
  if (!pushed) throw invalidValue('A mailbox has nothing to retry, as its subscriber reads it.');
  // A verification's wait ends with any change of the subscription.
  if (state !== 'verify' && !isDelivering(subscription))
    throw new ScimError(
      409,
      state === 'on'
        ? `Nothing is sent while the feed is "${feedState}".`
        : `Nothing is sent in the state "${state}". Set it to "on" first.`,
    );
  // Zero is due by any clock, and that of the process which delivers may lag behind this one's.
  transaction.send(HASTEN, [id]);
  if (health.down?.nextProbeAt)
    health.down = { ...health.down, nextProbeAt: 0, probes: Math.max(health.down.probes - 1, 0) };
  await auditSubscription(transaction, caller, subscription, 'hastened', 'the next attempt');
}
