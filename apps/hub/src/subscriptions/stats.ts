import { Injectable } from '@nestjs/common';
import { SigningKeys, type Tenant } from '#access';
import { EVENT_TYPES } from '#events';
import { feedUriOf } from '#feeds';
import { Database, sql } from '#platform';
import { isObject, type JsonObject } from '#scim';
import { takesType } from '../delivery/audience';
import { representHubResource } from '../resources/replies';
import { SUBSCRIPTION } from '../resources/schemas';
import {
  isDelivering,
  subscriptionUri,
  type LoadedSubscription,
  type SubscriptionAttributes,
} from './subscription';

/** Past this many, events are counted without a look at their types. */
export const EXAMINED = 10_000;
const MISSED_POLLS = 5;

const BACKLOGS = sql(`
  SELECT held.events + log.events AS pending, least(held.oldest, log.oldest) AS oldest, held.retrying, held.due,
    (SELECT count(*) FROM parked_events WHERE subscription_id = s.id) AS parked,
    (SELECT held_txn IS NOT NULL FROM targets WHERE subscription_id = s.id) AS guarded,
    (SELECT revoked_at IS NOT NULL OR expires_at <= now() FROM credentials WHERE id = s.credential) AS lapsed
  FROM ROWS FROM (json_to_recordset($1::json) AS (id text, feed text, cursor bigint, types text[], credential text)) WITH ORDINALITY s(id, feed, cursor, types, credential, n),
  LATERAL (
    SELECT count(*) AS events, min(at) AS oldest, count(*) FILTER (WHERE (retry->>'lastAttemptAt')::float8 > 0) AS retrying,
      min((retry->>'dueAt')::float8) AS due
    FROM held_events WHERE subscription_id = s.id
  ) held,
  LATERAL (
    SELECT count(*) AS events, min(at) AS oldest FROM feed_events
    WHERE feed_id = s.feed AND sequence > s.cursor AND sequence <= s.cursor + ${EXAMINED} AND coalesce(recipient = s.id, type = ANY (s.types))
  ) log ORDER BY n`);

interface Backlog {
  pending: number;
  oldest: Date | null;
  parked: number;
  retrying: number;
  /** When the first of the events that have failed is due. */
  due: number | null;
  /** The removal guard holds a change back. */
  guarded: boolean | null;
  lapsed: boolean | null;
}

export function typesTakenBy(data: SubscriptionAttributes): string[] {
  return [...EVENT_TYPES, 'SIGNAL' as const].filter((type) => takesType(data, type));
}

/** Shows subscriptions as SCIM resources, with how their delivery stands. */
@Injectable()
export class Stats {
  constructor(
    private readonly database: Database,
    private readonly keys: SigningKeys,
  ) {}

  async represent(
    tenant: Tenant,
    subscriptions: readonly LoadedSubscription[],
  ): Promise<JsonObject[]> {
    const asked = subscriptions.map(({ id, feedId, cursor, data, credentialId }) => ({
      id,
      feed: feedId,
      cursor,
      types: typesTakenBy(data),
      credential: credentialId,
    }));
    const backlogs = await this.database.query<Backlog>(BACKLOGS, [JSON.stringify(asked)]);
    const feedJwk = (await this.keys.current(tenant.id)).publicJwk as JsonObject;
    const streamJwk =
      subscriptions.some(({ data }) => data.stream) &&
      ((await this.keys.current(tenant.id, 'RS256')).publicJwk as JsonObject);
    return subscriptions.map((subscription, i) => {
      const { id, feedId, data, pushed, state, owner } = subscription;
      return representHubResource(SUBSCRIPTION, tenant.hubUrl, subscription, {
        feedUri: feedUriOf(tenant, feedId),
        ...data,
        formerSecret: undefined,
        stream: undefined,
        targetAuthType: isObject(data.target?.auth) ? data.target.auth.type : undefined,
        description: data.stream?.description ?? data.description,
        eventUri: pushed ? data.eventUri : `${subscriptionUri(tenant, id)}/Events`,
        feedJwk: (data.stream && streamJwk) || feedJwk,
        state,
        owner,
        stats: statsOf(subscription, backlogs[i] as Backlog),
      });
    });
  }
}

/** Only while a failure has put something off. What is overdue is due now. */
function nextAttemptOf(subscription: LoadedSubscription, { due }: Backlog): number | undefined {
  const { pushed, health } = subscription;
  if (!pushed || due === null || !isDelivering(subscription)) return undefined;
  return Math.max(health.down?.nextProbeAt ?? due, Date.now());
}

/** A poller that waits is present until its wait is over. An acknowledgement shows a poll too. */
function lastPollOf({ pushed, polledAt, health }: LoadedSubscription): number | undefined {
  if (pushed) return undefined;
  return Math.min(Math.max(Number(polledAt), health.lastDeliveredAt ?? 0), Date.now());
}

function statsOf(subscription: LoadedSubscription, backlog: Backlog): JsonObject {
  const { pending, oldest, parked, retrying, guarded, lapsed } = backlog;
  const { state, head, cursor, snapshot, health, data, pushed, polledAt, created } = subscription;
  const time = (ms: number | undefined): string | undefined =>
    ms ? new Date(ms).toISOString() : undefined;
  const unexamined = Math.max(0, head - (cursor ?? head) - EXAMINED);
  const silence = Date.now() - (polledAt ?? created).getTime();
  return {
    // The rest of a snapshot is not counted until it is read, but the figure never says "done" early.
    pending: Math.max(pending + unexamined, snapshot && snapshot !== 'due' ? 1 : 0),
    parked,
    retrying: retrying || undefined,
    nextAttemptAt: time(nextAttemptOf(subscription, backlog)),
    oldestPendingAt: oldest?.toISOString(),
    lastDeliveredAt: time(health.lastDeliveredAt),
    lastError: health.lastError,
    lastErrorAt: time(health.lastErrorAt),
    downSince: time(health.down?.since),
    lastPolledAt: time(lastPollOf(subscription)),
    needsConfirmation: (state === 'paused' && guarded) || undefined,
    ownerLapsed: lapsed || undefined,
    offline:
      !pushed && data.pollInterval ? silence > MISSED_POLLS * data.pollInterval * 1000 : undefined,
  };
}
