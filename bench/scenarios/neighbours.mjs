import { newUser, writeToCallback } from '../support/client.mjs';
import { compare, latencies, percentile, rate, repeat } from '../support/measure.mjs';
import { createAndDeliver, startScimcast } from '../support/scimcast.mjs';
import { startSink } from '../support/sink.mjs';

async function subscribed(server) {
  const [tenant, sink] = [await server.tenant(), await startSink()];
  const feed = await tenant.feed();
  await tenant.callback(feed, sink);
  return { ...tenant, sink, usersFeed: feed };
}

const IDLE_FILTERS = [
  (i) => `title eq "Title ${i}"`,
  (i) => `userName sw "team-${i}." and active eq true`,
  (i) => `emails.value co "@unit${i}."`,
  (i) => `title gt "Title ${i}"`,
  (i) => `title eq "Engineer" and addresses.locality eq "Town ${i}"`,
  (i) => `not (title lt "Title ${i}")`,
  (i) => `title ne "Engineer" and title ne "Title ${i}"`,
  // No index serves this kind, so it is tried on every user.
  (i) => `not (emails[value co "@" or type eq "Type ${i}"])`,
];
const MIXED = 7;

/** BENCH_IDLE_FILTER picks one kind by its index, in place of equal parts of the indexed ones. */
export async function idleFeeds(report) {
  const server = await startScimcast();
  const [crowded, empty] = [await server.tenant(), await server.tenant()];
  await repeat(1000, 4, async (i) => {
    const filter = IDLE_FILTERS[process.env.BENCH_IDLE_FILTER ?? i % MIXED](i);
    await crowded.mailbox(await crowded.feed({ type: 'filter', $ref: '/Users', filter }));
  });
  const sides = [crowded, empty].map(
    ({ scim, ingested }) =>
      () =>
        rate(() => scim('POST', '/Users', newUser()), ingested),
  );
  report(
    'Creates a second with 1,000 idle filter feeds and mailboxes, against none',
    { least: 0.7 },
    await compare(...sides),
  );
}

export async function isolation(report) {
  const server = await startScimcast();
  const healthy = await subscribed(server);
  const p99 = async () =>
    percentile(await latencies(1000, () => writeToCallback(healthy.scim, healthy.sink), 2), 0.99);

  // Each round has new subscribers, so it includes the requests that begin to hang.
  const besideHanging = async () => {
    const [sink, ids] = [await startSink(), []];
    await repeat(200, 4, async () =>
      ids.push((await healthy.callback(healthy.usersFeed, sink)).id),
    );
    sink.behaviour = 'hang';
    const result = await p99();
    sink.close();
    await repeat(200, 4, (i) => healthy.hub('DELETE', `/Subscriptions/${ids[i]}`));
    return result;
  };
  report(
    'Write to callback beside 200 subscribers that hang, p99 ms, against alone',
    { most: 2 },
    await compare(besideHanging, p99),
  );

  const other = await subscribed(server);
  const besideImport = async () => {
    let [running, imported] = [true, other.sink.events];
    const importing = async () => {
      for (; running; imported += 1000) {
        const Operations = Array.from({ length: 1000 }, (_, i) => ({
          method: 'POST',
          path: '/Users',
          bulkId: `u${i}`,
          data: newUser(),
        }));
        await other.scim('POST', '/Bulk', { Operations });
      }
    };
    const [result] = await Promise.all([p99().finally(() => (running = false)), importing()]);
    await other.sink.reaches(imported);
    return result;
  };
  report(
    "Write to callback beside another tenant's bulk import, p99 ms, against alone",
    { most: 5 },
    await compare(besideImport, p99),
  );
}

export async function embedded(report) {
  const sides = [
    await subscribed(await startScimcast({ embedded: true })),
    await subscribed(await startScimcast()),
  ];
  const result = await compare(
    ...sides.map(
      ({ scim, sink }) =>
        () =>
          createAndDeliver(scim, sink),
    ),
  );
  report(
    'Users created and delivered a second when embedded, against Redis',
    { least: 0.5 },
    result,
  );
}
