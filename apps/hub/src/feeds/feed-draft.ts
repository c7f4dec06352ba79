import { generateKeyPairSync } from 'node:crypto';
import type { Tenant } from '#access';
import { pathOf, type FeedAttributes, type FeedData, type FeedState } from '#feeds';
import type { Egress } from '#platform';
import { badRequest, invalidValue, sameJson, straightenQuotes, type Json } from '#scim';
import { v7 as uuid } from 'uuid';
import { checkAuthorizationHeader, checkJwk, checkRange, readResource } from '../resources/input';
import { FEED } from '../resources/schemas';
import { POLL_LEASE_MS, type StoredFeed } from './feed-store';

const LONGEST_REPLAY_SECONDS = 30 * 86_400;

/** A Feed as a client asks for it. */
export interface FeedDraft {
  data: FeedAttributes;
  path: string | null;
  state: FeedState | undefined;
  authorizationHeader: string | undefined;
}

export async function readFeedDraft(
  tenant: Tenant,
  body: Json,
  egress: Egress,
): Promise<FeedDraft> {
  const given = readResource(FEED, body);
  checkRange(given, 'pollInterval', 1, 86_400);
  checkRange(given, 'replayWindow', 0, LONGEST_REPLAY_SECONDS);
  checkAuthorizationHeader(given);
  await checkJwk(given, 'publisherJwk', 'sig');
  const { state, authorizationHeader, ...rest } = given;
  const data = {
    ...rest,
    mode: rest.mode ?? 'post',
    replayWindow: rest.replayWindow ?? 0,
    includePasswords: rest.includePasswords ?? false,
  } as FeedAttributes;
  if (data.feedName.length > 200) throw invalidValue('feedName can have at most 200 characters.');
  const path = pathOf(tenant, data.feedData.$ref);
  data.feedData.type ??= impliedType(data.feedData, path);
  if (data.mode === 'poll') {
    if (path !== null)
      throw invalidValue(
        `The mode "poll" is for an outside publisher, so feedData.$ref must lie outside ${tenant.scimUrl}.`,
      );
    if (!data.feedPollUri) throw invalidValue('The mode "poll" needs feedPollUri.');
    if (data.format === 'set' && !data.publisherJwk)
      throw invalidValue('Polling for SETs needs a publisherJwk, with which they are verified.');
    await egress.check(data.feedPollUri, 'feedPollUri');
  }
  return {
    data,
    path,
    state: state as FeedState | undefined,
    authorizationHeader: authorizationHeader as string | undefined,
  };
}

function impliedType({ filter }: FeedData, path: string | null): FeedData['type'] {
  if (filter !== undefined) return 'filter';
  return path && path.lastIndexOf('/') > 0 ? 'resource' : 'endpoint';
}

/** A stored filter that is only sent back stays, so that a new name moves nobody out of the feed. */
function straightened(given: FeedData, old?: FeedData): FeedData {
  if (given.filter === undefined || given.filter === old?.filter) return given;
  return { ...given, filter: straightenQuotes(given.filter) };
}

/** What a feed becomes when a draft is applied to it; without `old`, a new feed. */
export function applyDraft(
  tenant: Tenant,
  { data, path, authorizationHeader, ...draft }: FeedDraft,
  old?: StoredFeed,
): StoredFeed {
  if (old && (old.path === null) !== (path === null)) {
    throw badRequest(
      'mutability',
      'A feed cannot change between this directory and an outside publisher. Create another feed.',
    );
  }
  if (draft.state === 'fail' && old?.state !== 'fail')
    throw invalidValue('Only the hub sets the state "fail".');
  const now = new Date();
  const secrets = { ...old?.secrets };
  if (path === null) {
    secrets.privateJwk ??= generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      format: 'jwk',
    });
    secrets.authorizationHeader = (authorizationHeader ?? secrets.authorizationHeader) || undefined;
  }
  const feed: StoredFeed = {
    id: old?.id ?? uuid(),
    tenantId: tenant.id,
    data: { ...data, feedData: straightened(data.feedData, old?.data.feedData) },
    path,
    state: draft.state ?? old?.state ?? 'on',
    version: (old?.version ?? 0) + 1,
    created: old?.created ?? now,
    modified: now,
    secrets,
    poll: null,
    pollDue: null,
  };
  if (data.mode === 'poll') {
    const known = old?.data.feedPollUri === data.feedPollUri ? old?.poll : undefined;
    // "pending" that is only sent back, while the hub waits for the CONFIRMATION, asks for nothing.
    const echoed = old?.poll?.confirmed === false && old.state === feed.state;
    const wanted =
      echoed && old.poll ? old.poll.wanted : feed.state === 'pending' ? 'pending' : 'on';
    feed.poll = { confirmed: false, ...known, wanted, failures: 0 };
    if (feed.state === 'on' || feed.state === 'pending') {
      if (!feed.poll.confirmed) feed.state = 'pending';
      // A poll may be under way, and a second beside it could log a later page first.
      const due = known && old?.pollDue;
      feed.pollDue = due && due.getTime() - now.getTime() <= POLL_LEASE_MS ? due : now;
    }
  }
  return feed;
}

export function isSameFeed(a: StoredFeed, b: StoredFeed): boolean {
  const facts = ({ data, state, secrets, poll }: StoredFeed): Json => [
    data,
    state,
    secrets.authorizationHeader ?? null,
    poll?.wanted ?? null,
  ];
  return sameJson(facts(a), facts(b));
}

export function selectsAlike(a: StoredFeed, b: StoredFeed): boolean {
  return (
    a.path === b.path &&
    a.data.feedData.type === b.data.feedData.type &&
    a.data.feedData.filter === b.data.feedData.filter
  );
}
