import { Injectable } from '@nestjs/common';
import { describeEdit, mayUseFeed, recordChange, type Caller } from '#access';
import { DirectoryView } from '#directory';
import { Catalog, compileFeed } from '#feeds';
import { Database, Egress, type Queryable } from '#platform';
import {
  checkPreconditions,
  forbidden,
  notFound,
  sameJson,
  type Json,
  type JsonObject,
  type Preconditions,
} from '#scim';
import { Leases } from '../delivery/leases';
import { Barrier } from '../ingest/barrier';
import { FeedLogs } from '../log/feed-logs';
import { representHubResource } from '../resources/replies';
import { FEED } from '../resources/schemas';
import { applyDraft, isSameFeed, readFeedDraft, selectsAlike } from './feed-draft';
import { FeedStore, type StoredFeed } from './feed-store';
import { impactOf, type Impact } from './impact';
import { checkNamed, define, redefine } from './redefine';

const AUDITED_CHARACTERS = 300;

@Injectable()
export class Feeds {
  constructor(
    private readonly database: Database,
    private readonly store: FeedStore,
    private readonly logs: FeedLogs,
    private readonly catalog: Catalog,
    private readonly barrier: Barrier,
    private readonly leases: Leases,
    private readonly egress: Egress,
  ) {}

  async list(caller: Caller): Promise<StoredFeed[]> {
    return (await this.store.list(this.database, caller.tenant.id)).filter(
      ({ id, data }) => !data.sources && mayUseFeed(caller, id),
    );
  }

  async get(caller: Caller, id: string, source: Queryable = this.database): Promise<StoredFeed> {
    const feed = await this.store.find(source, caller.tenant.id, id.toLowerCase());
    if (!feed || feed.data.sources || !mayUseFeed(caller, feed.id)) throw notFound('Feed', id);
    return feed;
  }

  async create(caller: Caller, body: Json): Promise<StoredFeed> {
    const { tenant } = caller;
    const feed = await this.draftNew(caller, body);
    if (feed.path !== null) await this.barrier.await(tenant.id);
    return this.logs.write(tenant.id, async (writer) => {
      const compiled = compileFeed(writer.feeds.tenant, feed);
      this.store.save(writer.transaction, feed);
      await define(writer, compiled);
      await audit(writer.transaction, caller, feed, 'created');
      await this.catalog.changed(writer.transaction, tenant.id);
      return feed;
    });
  }

  /** Throws what creating the feed would, except that its name may be taken. */
  async check(caller: Caller, body: Json): Promise<void> {
    const { tenant } = caller;
    const feed = compileFeed(tenant, await this.draftNew(caller, body));
    await checkNamed(new DirectoryView(this.database, tenant.id), feed);
  }

  /** What replacing the feed with `body` would move in and out. */
  async preview(caller: Caller, id: string, body: Json): Promise<Impact> {
    const { tenant } = caller;
    const present = await this.get(caller, id);
    if (caller.feeds) throw cannotWiden();
    const feed = applyDraft(tenant, await readFeedDraft(tenant, body, this.egress), present);
    await this.barrier.require(tenant.id);
    return this.database.snapshot(async (transaction) => {
      const feeds = await this.catalog.read(transaction, tenant.id);
      const old = feeds?.byId.get(present.id);
      if (!feeds || !old) throw notFound('Feed', id);
      return impactOf(transaction, feeds, old, compileFeed(feeds.tenant, feed));
    });
  }

  async replace(
    caller: Caller,
    id: string,
    body: Json,
    preconditions: Preconditions,
  ): Promise<StoredFeed> {
    const { tenant } = caller;
    const present = await this.get(caller, id);
    const draft = await readFeedDraft(tenant, body, this.egress);
    if (present.path !== null) await this.barrier.require(tenant.id);
    return this.leases.whileStopped(present.id, () =>
      this.logs.write(tenant.id, async (writer) => {
        const { transaction, feeds } = writer;
        const old = await this.get(caller, id, transaction);
        checkPreconditions(preconditions, old.version);
        const feed = applyDraft(tenant, draft, old);
        if (isSameFeed(old, feed)) return old;
        const widens =
          !selectsAlike(old, feed) || !sameJson(old.data.attributes, feed.data.attributes);
        if (caller.feeds && widens) throw cannotWiden();

        const [before, after] = [feeds.byId.get(old.id), compileFeed(feeds.tenant, feed)];
        this.store.save(transaction, feed);
        if (feed.data.replayWindow > old.data.replayWindow)
          this.store.noteShorterWindow(transaction, feed.id, old.data.replayWindow);
        if (before && !selectsAlike(old, feed)) await redefine(writer, before, after);
        await audit(transaction, caller, feed, 'changed', describeChange(old, feed));
        await this.catalog.changed(transaction, tenant.id);
        return feed;
      }),
    );
  }

  /** Its subscriptions go with it. */
  async delete(caller: Caller, id: string, preconditions: Preconditions): Promise<void> {
    await this.leases.whileStopped((await this.get(caller, id)).id, () =>
      this.logs.write(caller.tenant.id, async ({ transaction }) => {
        const feed = await this.get(caller, id, transaction);
        checkPreconditions(preconditions, feed.version);
        this.store.delete(transaction, feed.id);
        await audit(transaction, caller, feed, 'deleted', 'with its subscriptions');
        await this.catalog.changed(transaction, caller.tenant.id);
      }),
    );
  }

  private async draftNew({ tenant, feeds }: Caller, body: Json): Promise<StoredFeed> {
    if (feeds) throw forbidden('A token that is limited to feeds cannot create one.');
    return applyDraft(tenant, await readFeedDraft(tenant, body, this.egress));
  }
}

function cannotWiden(): Error {
  return forbidden('A token that is limited to feeds cannot change what they hold.');
}

/** Both definitions are kept, so that a wrong edit can be undone. */
function describeChange(old: StoredFeed, feed: StoredFeed): string {
  const facts = ({ data, state, secrets }: StoredFeed): JsonObject => ({
    ...data,
    state,
    authorizationHeader: secrets.authorizationHeader,
  });
  return describeEdit(facts(old), facts(feed)).replace(
    /\bfeedData\b/,
    () => `feedData: ${definitionOf(old)} → ${definitionOf(feed)}`,
  );
}

/** Of a publisher's URL only the host is named, as the rest can be a secret. */
function definitionOf({ path, data: { feedData } }: StoredFeed): string {
  const { type, $ref, filter } = feedData;
  const place = path ?? new URL($ref.trim()).host;
  const text =
    type === 'group' ? `members of ${place}` : filter ? `${place} where ${filter}` : place;
  return text.length > AUDITED_CHARACTERS
    ? `${text.slice(0, AUDITED_CHARACTERS).toWellFormed()}…`
    : text;
}

function audit(
  source: Queryable,
  caller: Caller,
  { id, data }: StoredFeed,
  action: string,
  detail?: string,
): Promise<void> {
  return recordChange(source, caller, {
    kind: 'feed',
    id,
    name: data.feedName,
    action,
    detail,
    feedId: id,
  });
}

export function representFeed({ tenant }: Caller, feed: StoredFeed): JsonObject {
  const { kty, crv, x, y } = feed.secrets.privateJwk ?? {};
  const confidentialJwk = kty && { kty, crv, x, y, kid: feed.id, use: 'enc', alg: 'ECDH-ES' };
  return representHubResource(FEED, tenant.hubUrl, feed, {
    ...feed.data,
    state: feed.state,
    confidentialJwk,
    lastError: feed.poll?.lastError,
  });
}
