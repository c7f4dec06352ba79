import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { useFeeds, useTenant } from '../api/tenant';
import type { Feed, Subscription } from '../api/types';
import { ResourceLink } from '../directory/resource-link';
import type { Condition } from '../subscriptions/condition';
import { lastSegment } from '../ui/format';
import { Empty } from '../ui/page';

export function feedCondition({ state, lastError }: Feed): Condition {
  if (state === 'fail')
    return {
      tone: 'bad',
      label: 'Failed',
      reason: `${lastError ?? ''} Polling has stopped until the feed is edited and saved.`.trim(),
    };
  if (state === 'off')
    return {
      tone: 'warn',
      label: 'Off',
      reason: 'The feed is off, so changes make no events, and none are sent.',
    };
  if (state === 'pending')
    return {
      tone: 'warn',
      label: 'Pending',
      reason: lastError ?? 'The feed is pending, so no events are sent.',
    };
  return lastError
    ? { tone: 'warn', label: 'Poll fails', reason: lastError }
    : { tone: 'good', label: 'On' };
}

export function subscribersOf(
  { id }: Feed,
  subscriptions: readonly Subscription[] = [],
): Subscription[] {
  return subscriptions.filter(({ feedUri }) => feedUri.endsWith(id));
}

/** A subscriber is shown the feeds that it reads, or all while it reads none. */
export function feedsOfConcern(
  manages: boolean,
  feeds: Feed[],
  subscriptions: Subscription[],
): Feed[] {
  return manages || subscriptions.length === 0
    ? feeds
    : feeds.filter((feed) => subscribersOf(feed, subscriptions).length);
}

export function feedOf({ feedUri }: Subscription, feeds: readonly Feed[] = []): Feed | undefined {
  return feeds.find(({ id }) => feedUri.endsWith(id));
}

/** A Shared Signals stream is a subscription to a feed of its own, which is not listed. */
export function isStream(subscription: Subscription, feeds: readonly Feed[] | undefined): boolean {
  return subscription.format === 'set' && !!feeds && !feedOf(subscription, feeds);
}

export function FeedOf({ subscription }: { subscription: Subscription }): ReactNode {
  return isStream(subscription, useFeeds().data) ? (
    'Shared Signals'
  ) : (
    <FeedName uri={subscription.feedUri} />
  );
}

export function FeedLink({ feed }: { feed: Feed }): ReactNode {
  return <Link href={`/feeds/${feed.id}`}>{feed.feedName}</Link>;
}

/** For a feed that is known by its id or its URL. */
export function FeedName({ uri }: { uri: string }): ReactNode {
  const feed = useFeeds().data?.find(({ id }) => id === lastSegment(uri));
  return feed ? <FeedLink feed={feed} /> : '…';
}

/** What a feed holds, in words. */
export function Holds({ feed: { feedData } }: { feed: Feed }): ReactNode {
  const path = useTenant().pathOf(feedData.$ref);
  if (path === undefined) return <>Published by {feedData.$ref}</>;
  const endpoint = path.replaceAll('/', '');
  switch (feedData.type) {
    case 'endpoint':
      return endpoint ? `All ${endpoint.toLowerCase()}` : 'The whole directory';
    case 'filter':
      return (
        <>
          {endpoint || 'Anything'} where <code>{feedData.filter}</code>
        </>
      );
    case 'group':
      return (
        <>
          Members of <ResourceLink uri={path} />
        </>
      );
    case 'resource':
      return (
        <>
          Only <ResourceLink uri={path} />
        </>
      );
  }
}

export function NoFeeds(): ReactNode {
  return (
    <Empty title="No feeds yet">
      A feed chooses whose changes become events.{' '}
      {useTenant().can('hub:manage') ? (
        <Link href="/feeds/new">Create the first feed</Link>
      ) : (
        'Ask the admin for one.'
      )}
    </Empty>
  );
}
