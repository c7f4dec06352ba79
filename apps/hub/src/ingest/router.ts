import { DirectoryView, type Change, type Ref, type Resource } from '#directory';
import { completionEvent } from '#events';
import { Subject, type Feed } from '#feeds';
import { FeedMembers } from '../feeds/feed-members';
import { Holdings } from '../feeds/holdings';
import type { LogWriter } from '../log/feed-logs';
import { EventMaker } from './event-maker';
import { logAddition } from './log-addition';

/** Turns one batch of changes into the events of each feed, in order. */
export class Router {
  private readonly members: FeedMembers;
  /** The changes of each resource that are not routed yet. They have left the outbox already. */
  private readonly coming = new Map<string, Change[]>();
  /** The group feeds that hold each resource that the batch changes. */
  private groupFeeds = new Map<string, Set<string>>();

  constructor(private readonly writer: LogWriter) {
    this.members = new FeedMembers(writer.transaction);
  }

  async route(changes: readonly Change[]): Promise<void> {
    const { tenant, matcher, logging, byId } = this.writer.feeds;
    const idle = logging.size === 0 && !matcher.hasGroupFeeds;
    if (idle && ![...byId.values()].some(({ state }) => state === 'off')) return;
    for (const change of changes) {
      const earlier = this.coming.get(change.id);
      if (earlier) earlier.push(change);
      else this.coming.set(change.id, [change]);
    }
    if (matcher.hasGroupFeeds)
      this.groupFeeds = await this.members.feedsOf(
        changes.filter(({ before }) => before).map(({ id }) => id),
      );

    for (const change of changes) {
      this.coming.get(change.id)?.shift();
      if (change.completion) {
        await this.routeCompletion(change, change.completion);
        continue;
      }
      const maker = new EventMaker(tenant, {
        txn: change.txn,
        time: change.time,
        method: change.method,
      });
      await this.routeResource(maker, change);
      if (change.type === 'Group')
        for (const feed of matcher.ofGroup(change.id)) await this.routeMembers(maker, feed, change);
    }
  }

  private async routeResource(maker: EventMaker, change: Change): Promise<void> {
    const { writer } = this;
    const { tenant, matcher, logging, byId } = writer.feeds;
    const ref = { type: change.type, id: change.id };
    const [before, after] = [change.before, change.after].map(
      (state) => state && { ...ref, ...state },
    );
    const [was, is] = [before, after].map((resource) =>
      resource ? matcher.holding(new Subject(tenant, resource)) : new Set<Feed>(),
    ) as [Set<Feed>, Set<Feed>];
    for (const feedId of this.groupFeeds.get(ref.id) ?? []) {
      const feed = byId.get(feedId);
      if (!feed) continue;
      was.add(feed);
      if (after) is.add(feed);
      else await this.members.remove(feedId, [ref]);
    }

    for (const feed of was) {
      if (before && feed.state === 'off') {
        const deactivated = before.data.active !== false && after?.data.active === false;
        const type = !after ? 'DELETE' : !is.has(feed) ? 'REMOVE' : deactivated && 'DEACTIVATE';
        if (type) writer.withhold(feed, maker.bare(type, feed, ref));
        await writer.flushIfFull();
      }
      if (!before || !logging.has(feed)) continue;
      if (!after) writer.add(feed, maker.bare('DELETE', feed, before));
      else if (!is.has(feed)) writer.add(feed, maker.bare('REMOVE', feed, after));
      else for (const event of maker.changes(feed, before, after, change)) writer.add(feed, event);
      await writer.flushIfFull();
    }
    for (const feed of is) {
      if (!after || was.has(feed) || !logging.has(feed)) continue;
      if (before) await this.add(maker, feed, after);
      else
        writer.add(
          feed,
          maker.whole('CREATE', feed, after, change.members?.added, change.sealedPassword),
        );
      await writer.flushIfFull();
    }
  }

  /** To the feeds that hold the whole endpoint, or hold the resource now. */
  private async routeCompletion(
    { txn, time }: Change,
    { path, result }: NonNullable<Change['completion']>,
  ): Promise<void> {
    const { transaction, feeds } = this.writer;
    const [, endpoint = '', id] = path.split('/');
    const type = feeds.tenant.registry.find(endpoint)?.name;
    const holdings = new Holdings(transaction, feeds.tenant);
    let states: (Resource | undefined)[] | undefined;
    for (const feed of feeds.logging) {
      if (!feed.forSets || feed.path === null) continue;
      let concerned =
        feed.data.feedData.type === 'endpoint' &&
        (type ? feed.selection.types.has(type) : feed.path === '/');
      if (!concerned && type && id) {
        const [resource] = (states ??= await this.statesOf([{ type, id }]));
        concerned = !!resource && (await holdings.within(feed, [resource])).length > 0;
      }
      if (concerned) this.writer.add(feed, completionEvent(txn, time, path, result));
    }
  }

  /** For a feed that holds the members of the group that changed. */
  private async routeMembers(maker: EventMaker, feed: Feed, change: Change): Promise<void> {
    if (!change.after) {
      for (const type of ['User', 'Group']) {
        for (
          let page = await this.members.page(feed.id, type, '');
          page.length;
          page = await this.members.page(feed.id, type, page.at(-1)?.id ?? '')
        ) {
          await this.leave(maker, feed, page);
        }
      }
    }
    // A member that is deleted stays until its own change comes, which makes a DELETE.
    if (!change.members || change.cause === 'delete') return;
    await this.leave(maker, feed, change.members.removed);
    const joined = await this.members.add(feed.id, change.members.added);
    for (const { id } of joined)
      this.groupFeeds.set(id, (this.groupFeeds.get(id) ?? new Set<string>()).add(feed.id));
    if (!this.writer.feeds.logging.has(feed)) return;
    for (const resource of await this.statesOf(joined))
      if (resource) await this.add(maker, feed, resource);
  }

  private async leave(maker: EventMaker, feed: Feed, members: readonly Ref[]): Promise<void> {
    const left = await this.members.remove(feed.id, members);
    for (const { id } of left) this.groupFeeds.get(id)?.delete(feed.id);
    if (feed.state === 'off')
      for (const ref of left) this.writer.withhold(feed, maker.bare('REMOVE', feed, ref));
    else if (this.writer.feeds.logging.has(feed)) {
      const states = await this.statesOf(left);
      left.forEach((ref, i) => this.writer.add(feed, maker.bare('REMOVE', feed, states[i] ?? ref)));
    }
    await this.writer.flushIfFull();
  }

  /** A member whose creation is still to come is named by a later change of the group. */
  private add(maker: EventMaker, feed: Feed, resource: Resource): Promise<void> {
    return logAddition(this.writer, maker, feed, resource, ({ id }) => {
      const next = this.coming.get(id)?.[0];
      return !next || next.before !== undefined;
    });
  }

  /** The resources as they were at the change that is being routed. */
  private async statesOf(refs: readonly Ref[]): Promise<(Resource | undefined)[]> {
    const logged = await new DirectoryView(
      this.writer.transaction,
      this.writer.feeds.tenant.id,
    ).asLogged(refs);
    return refs.map((ref, i) => {
      const next = this.coming.get(ref.id)?.[0];
      return next ? next.before && { ...ref, ...next.before } : logged[i];
    });
  }
}
