import { Injectable } from '@nestjs/common';
import { requireScope, type Caller } from '#access';
import { BackgroundDatabase, Egress } from '#platform';
import { invalidValue, isObject, sameJson, type Json, type JsonObject } from '#scim';
import { Barrier } from '../../ingest/barrier';
import { Connections } from '../../provisioning/connections';
import { SCIM_DELIVERY, settingsOf } from '../../provisioning/settings';
import { checkMapping } from '../../provisioning/shaping/mapping';
import { Engine } from '../../provisioning/sync/engine';
import { RemovalGuard } from '../../provisioning/sync/removal-guard';
import { TargetStore } from '../../provisioning/target-store';
import { Setback } from '../../provisioning/target/errors';
import type { Subscription, SubscriptionAttributes } from '../../subscriptions/subscription';
import type { Transitions } from '../../subscriptions/transitions';
import type { Audience } from '../audience';
import type { Outcome } from '../health';
import type { Before, Channel, DeliveryMode, Fence } from './mode';

/** While a target is in use, its configuration is read again after this long. */
const DISCOVERY_MS = 3_600_000;
const VERIFICATION_RETRIES = 2;

/** Keeps the SCIM server at `eventUri` equal to the feed. */
@Injectable()
export class ScimMode implements DeliveryMode {
  readonly urn = SCIM_DELIVERY;
  readonly startFrom = 'snapshot';

  constructor(
    private readonly database: BackgroundDatabase,
    private readonly egress: Egress,
    private readonly connections: Connections,
    private readonly store: TargetStore,
    private readonly barrier: Barrier,
  ) {}

  async prepare(data: SubscriptionAttributes, old: Subscription | undefined): Promise<void> {
    const { eventUri, target } = data;
    if (!eventUri) throw invalidValue("Provisioning needs eventUri, the target's SCIM base URL.");
    if (!target) throw invalidValue('Provisioning needs target, with profile and auth.');
    if (data.eventTypes)
      throw invalidValue('Provisioning takes all events, so leave eventTypes out.');
    if (data.format !== 'notify')
      throw invalidValue('Provisioning sends no events, so leave format out.');
    if (target.profile && target.customProfile)
      throw invalidValue('target has either profile or customProfile.');
    const moved = eventUri !== old?.data.eventUri;
    if (moved) await this.egress.check(eventUri, 'eventUri');
    const given = target.auth;
    target.auth ??= old?.data.target?.auth;
    if (isObject(given)) given.type = authTypeIn(given);
    if (!target.customProfile) target.profile ??= 'generic';
    const { auth, onRemove } = settingsOf(data);
    target.onRemove = onRemove;
    if (given && auth.type === 'clientCredentials')
      await this.egress.check(auth.tokenUrl, 'target.auth.tokenUrl');
    Object.assign(data, { payload: 'notice', maxBatch: 1 });
    data.webPush = data.ackMode = data.authorizationHeader = data.confidentialJwk = undefined;
  }

  authorize(caller: Caller): void {
    requireScope(caller, ['events:values'], 'Provisioning');
  }

  destination({ eventUri = '', target = {} }: SubscriptionAttributes): Json {
    return [eventUri, target.profile ?? null, target.customProfile ?? null, target.auth ?? null];
  }

  changed({ writer, feed, subscription }: Transitions, before: Before | undefined): void {
    const { transaction, feeds } = writer;
    const { id, data, state } = subscription;
    const { store } = this;
    if (data.mode !== this.urn) return store.remove(transaction, id);
    if (feed.path === null)
      throw invalidValue(
        'An external feed cannot provision, as the hub does not hold its resources.',
      );
    const { mapping, reconcileInterval } = settingsOf(data);
    if (!sameJson(before?.data.target?.mapping, data.target?.mapping))
      for (const type of ['User', 'Group']) checkMapping(mapping, feeds.tenant.registry.type(type));
    store.setUp(transaction, id, reconcileInterval);
    if (!before) return;
    if (before.data.eventUri !== data.eventUri) store.unlink(transaction, id);
    const wasHeld = before.state === 'paused' && before.epoch === subscription.epoch;
    if (wasHeld && state === 'on') store.confirm(transaction, id);
    else if (!wasHeld || state !== 'paused') store.forgetHold(transaction, id);
    if (
      !sameJson(shapeOf(before.data), shapeOf(data)) ||
      (before.state === 'off' && state !== 'off')
    )
      store.refresh(transaction, id, 'all');
    else if (before.epoch !== subscription.epoch) store.refresh(transaction, id, 'removals');
  }

  open({ subscription }: Audience, fence: Fence): Channel {
    const { database, barrier, store, connections } = this;
    const connection = connections.open(subscription, fence, 'delivery');
    const { client, settings } = connection.target;
    const guard = new RemovalGuard(
      database,
      barrier,
      store,
      connection.links,
      subscription,
      settings,
    );
    const engine = new Engine(connection, guard);
    let discovery: { until: number; done: Promise<void> } | undefined;
    const discovered = (): Promise<void> => {
      if (!discovery || discovery.until < Date.now()) {
        const done = connections.discover(connection, DISCOVERY_MS).catch((error: unknown) => {
          discovery = undefined;
          const outcome = outcomeOf(error);
          // It says nothing about the event at hand.
          throw outcome.result === 'rejected'
            ? new Setback('unavailable', outcome.error ?? '')
            : error;
        });
        discovery = { until: Date.now() + DISCOVERY_MS, done };
      }
      return discovery.done;
    };
    return {
      parallel: Math.min(settings.concurrency, Math.ceil(settings.requestsPerSecond ?? Infinity)),
      send: async (entries) => {
        const successes = client.successes;
        try {
          await discovered();
          for (const entry of entries) await engine.apply(entry);
          return { result: client.successes > successes ? 'delivered' : 'skipped' };
        } catch (error) {
          return outcomeOf(error);
        }
      },
      verify: () =>
        connections.discover(connection, 0).then(
          () => ({ result: 'confirmed' }),
          (error: unknown) => {
            const { result, status = 500 } = outcomeOf(error);
            const passing = result === 'throttled' || (result === 'unavailable' && status >= 500);
            const again =
              passing && (subscription.verification?.attempts ?? 0) < VERIFICATION_RETRIES;
            return { ...outcomeOf(error), result: again ? 'retry' : 'failed' };
          },
        ),
    };
  }
}

function outcomeOf(error: unknown): Outcome {
  if (error instanceof Setback) return error.outcome;
  throw error;
}

/** What decides how each resource looks at the target. */
function shapeOf({ eventUri, target = {} }: SubscriptionAttributes): JsonObject {
  const { profile, customProfile, mapping } = target;
  return { eventUri, profile, customProfile, mapping };
}

/** Takes any letter case, and OAuth's own `client_credentials`. */
function authTypeIn({ type }: JsonObject): string {
  return String(type)
    .toLowerCase()
    .replace(/^client[_-]?credentials$/, 'clientCredentials');
}
