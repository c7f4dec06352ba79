import { EVENT_TYPES, NOTIFY_URN } from '#events';
import { attribute, Registry, type AttributeDefinition } from '#scim';
import { SCIM_DELIVERY, TARGET_ATTRIBUTE } from '../provisioning/settings';

type Traits = Omit<AttributeDefinition, 'name' | 'description'>;

const readOnly: Traits = { mutability: 'readOnly' };
const url: Traits = { type: 'reference', referenceTypes: ['uri'], caseExact: true };
const jwk: Traits = { opaque: true };
const integer: Traits = { type: 'integer' };
const time: Traits = { type: 'dateTime', ...readOnly };
const flag: Traits = { type: 'boolean', ...readOnly };
const oneOf = (...canonicalValues: string[]): Traits => ({ canonicalValues });

export const WEB_PUSH = 'urn:scimcast:delivery:webPush';

const feed: AttributeDefinition[] = [
  attribute('feedName', 'A name, unique in the tenant.', { required: true, uniqueness: 'server' }),
  attribute('feedDescription', 'What the feed holds, in words.'),
  attribute('feedData', 'What the feed holds.', {
    required: true,
    subAttributes: [
      attribute('type', 'How $ref is read.', oneOf('endpoint', 'resource', 'filter', 'group')),
      attribute('$ref', "A URL, or a path below the tenant's SCIM URL.", {
        ...url,
        required: true,
      }),
      attribute('filter', 'A SCIM filter, for the type "filter".', { caseExact: true }),
    ],
  }),
  attribute(
    'mode',
    'Whether an outside publisher posts its events or is polled.',
    oneOf('post', 'poll'),
  ),
  attribute('feedPollUri', 'Where the hub polls.', url),
  attribute('pollInterval', 'Seconds between polls.', integer),
  attribute('authorizationHeader', 'Sent with each poll.', { mutability: 'writeOnly' }),
  attribute('publisherJwk', 'The public key that signs what the publisher sends.', jwk),
  attribute('publisherIssuer', "The iss of the publisher's SETs.", { caseExact: true }),
  attribute('publisherAudience', "The aud of the publisher's SETs.", { caseExact: true }),
  attribute(
    'format',
    'Whether the publisher is polled for an EventList, or for SETs.',
    oneOf('notify', 'set'),
  ),
  attribute('confidentialJwk', 'The public key with which a publisher encrypts values.', {
    ...jwk,
    ...readOnly,
  }),
  attribute(
    'state',
    'Whether events are taken and delivered.',
    oneOf('on', 'pending', 'off', 'fail'),
  ),
  attribute('lastError', 'Why the last poll failed.', readOnly),
  attribute('attributes', 'The only attributes that are named or shown.', { multiValued: true }),
  attribute('replayWindow', 'Seconds to keep events that everyone has received.', integer),
  attribute('includePasswords', 'Whether events may carry clear passwords.', { type: 'boolean' }),
];

const subscription: AttributeDefinition[] = [
  attribute('feedUri', 'The feed.', { ...url, required: true, mutability: 'immutable' }),
  attribute('description', 'What the subscriber is, for people.'),
  attribute('mode', 'How events are delivered.', {
    required: true,
    ...oneOf(NOTIFY_URN.webCallback, NOTIFY_URN.poll, WEB_PUSH, SCIM_DELIVERY),
  }),
  attribute('eventUri', "Where events go. The hub sets a mailbox's.", url),
  attribute('feedJwk', 'The public key that signs the events now.', { ...jwk, ...readOnly }),
  attribute('confidentialJwk', 'The public key for which events are encrypted.', jwk),
  attribute('pollInterval', 'Seconds between the polls of a mailbox.', integer),
  attribute(
    'state',
    'Whether events are taken and delivered.',
    oneOf('on', 'verify', 'paused', 'off', 'fail'),
  ),
  attribute('format', 'The form of the events.', oneOf('notify', 'set', 'webhook')),
  attribute('secret', 'Signs webhooks. It is shown only when it is new.', {
    mutability: 'writeOnly',
    caseExact: true,
  }),
  attribute('audience', 'The aud of its Security Event Tokens.', { caseExact: true, ...readOnly }),
  attribute('payload', 'Whether events carry names only, or values too.', oneOf('notice', 'full')),
  attribute('eventTypes', 'The types to deliver; all if absent.', {
    multiValued: true,
    ...oneOf(...EVENT_TYPES),
  }),
  attribute('startFrom', 'Whether everything in the feed is sent first.', oneOf('now', 'snapshot')),
  attribute('maxBatch', 'The most events in one callback.', integer),
  attribute(
    'ackMode',
    "Whether a mailbox's page is acknowledged by ack, or by being read.",
    oneOf('explicit', 'onRead'),
  ),
  attribute('authorizationHeader', 'Sent with each callback.', { mutability: 'writeOnly' }),
  attribute('webPush', 'A push subscription: endpoint, and keys with p256dh and auth.', {
    opaque: true,
    mutability: 'writeOnly',
  }),
  TARGET_ATTRIBUTE,
  attribute('targetAuthType', 'The type of target.auth.', readOnly),
  attribute('owner', 'The id of the token that owns the subscription.', {
    caseExact: true,
    ...readOnly,
  }),
  attribute('stats', 'How delivery stands.', {
    ...readOnly,
    subAttributes: [
      attribute('pending', 'Events that wait.', { ...integer, ...readOnly }),
      attribute('parked', 'Events that were set aside.', { ...integer, ...readOnly }),
      attribute('retrying', 'Waiting events that have failed.', { ...integer, ...readOnly }),
      attribute('nextAttemptAt', 'When the first of them is tried again.', time),
      attribute('oldestPendingAt', 'When the oldest waiting event was made.', time),
      attribute('lastDeliveredAt', 'When an event was last acknowledged.', time),
      attribute('lastError', 'What last went wrong.', readOnly),
      attribute('lastErrorAt', 'When it went wrong.', time),
      attribute('downSince', 'Since when no attempt has succeeded.', time),
      attribute('offline', 'Whether a poller has missed five intervals.', flag),
      attribute('lastPolledAt', 'When a mailbox was last read, to within a minute.', time),
      attribute('needsConfirmation', 'Whether a target is paused before a mass removal.', flag),
      attribute('ownerLapsed', 'Whether the owning token is revoked or has expired.', flag),
    ],
  }),
];

export const HUB_REGISTRY = new Registry({
  schemas: [
    {
      id: NOTIFY_URN.feed,
      name: 'Feed',
      description: 'A set of resources whose changes are events.',
      attributes: feed,
    },
    {
      id: NOTIFY_URN.subscription,
      name: 'Subscription',
      description: "A receiver of a feed's events.",
      attributes: subscription,
    },
  ],
  resourceTypes: [
    { name: 'Feed', endpoint: '/Feeds', description: 'Feed', schema: NOTIFY_URN.feed },
    {
      name: 'Subscription',
      endpoint: '/Subscriptions',
      description: 'Subscription',
      schema: NOTIFY_URN.subscription,
    },
  ],
});

export const FEED = HUB_REGISTRY.type('Feed');
export const SUBSCRIPTION = HUB_REGISTRY.type('Subscription');
