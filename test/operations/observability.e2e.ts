import { Redis } from 'ioredis';
import {
  createFeed,
  ok,
  openMailbox,
  patchOp,
  startReceiver,
  subscribe,
  unique,
  until,
  useServer,
} from '../support';

const server = useServer();

async function scrape() {
  const { text } = await server.http.as(server.admin.token).get('/metrics');
  const samples = [...text.matchAll(/^(scimcast_.*) (\S+)$/gm)];
  return Object.fromEntries(samples.map(([, series, value]) => [series, Number(value)]));
}

/** Every line from the first that is logged, which follows the greeting of a first start. */
function logLines() {
  const { stdout } = server.logs;
  const lines = stdout.slice(stdout.indexOf('{"level"')).split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}

const logged = (wanted) =>
  until(() => logLines().find((line) => Object.entries(wanted).every(([k, v]) => line[k] === v)), {
    what: `a log line with ${JSON.stringify(wanted)}`,
  });

describe('/metrics', () => {
  test('counts requests, deliveries, backlogs and parked events', async () => {
    const t = await server.tenant();
    const feed = await createFeed(t);
    const receiver = await startReceiver(({ events }) => (events[0].type === 'DELETE' ? 400 : 204));
    await subscribe(t, feed, receiver);
    const mailbox = await openMailbox(t, feed);
    await t.remove((await t.users(3))[0]);
    await until(async () => (await scrape())['scimcast_parked_events{state="on"}'] === 1);
    const figures = await scrape();
    expect(figures).toMatchObject({
      'scimcast_http_request_duration_seconds_count{method="POST",route="/scim/:tenant/v2/:endpoint",status="201"}': 3,
      'scimcast_events_delivered_total{mode="webCallback"}': 3,
      'scimcast_delivery_attempt_duration_seconds_count{mode="webCallback",result="refused"}': 4,
      'scimcast_subscriptions{state="on"}': 2,
      'scimcast_backlog_events{state="on"}': 4,
    });
    expect(figures['scimcast_backlog_age_seconds{state="on"}']).toBeGreaterThan(0);
    await mailbox.take(4);
    expect((await scrape())['scimcast_backlog_events{state="on"}']).toBe(0);
  });

  test('shows the outbox lag while changes cannot reach the feeds', async () => {
    const t = await server.tenant();
    await openMailbox(t, await createFeed(t));
    const blocker = await server.database.connect();
    await blocker.query('BEGIN; LOCK feed_events IN SHARE MODE');
    await t.user();
    await until(async () => (await scrape()).scimcast_outbox_lag_seconds > 0.5);
    await blocker.query('COMMIT');
    await until(async () => (await scrape()).scimcast_outbox_lag_seconds === 0);
  });

  test('gains no series from more tenants, ids and paths', async () => {
    const visit = async () => {
      const t = await server.tenant();
      const receiver = await startReceiver();
      const { id } = await subscribe(t, await createFeed(t), receiver);
      await t.read(await t.user());
      await receiver.received(1);
      for (const client of [t.scim, t.hub, server.http]) await client.get(`/${unique('x')}/${id}`);
      await scrape();
      return Object.keys(await scrape());
    };
    const first = await visit();
    expect(await visit()).toEqual(first);
  });
});

describe('the log', () => {
  test('leads from a request id to its txn, its failed deliveries and its parking', async () => {
    const t = await server.tenant();
    const receiver = await startReceiver(() => 422);
    const { id: subscription } = await subscribe(t, await createFeed(t), receiver);
    const user = { userName: unique('private'), password: unique('secret') };
    const { headers } = await t.scim.post('/Users', user);
    const { txn } = await logged({ requestId: headers['x-request-id'], status: 201 });
    await logged({ msg: 'a delivery failed', txn, subscription, status: 422 });
    const { jti } = await logged({ msg: 'an event is parked', txn, subscription });
    expect(receiver.calls.at(-1)!.events).toMatchObject([{ txn, jti }]);
    for (const secret of [...Object.values(user), t.secret])
      expect(server.output).not.toContain(secret);
  });

  test('names the txn of each operation of a Bulk', async () => {
    const t = await server.tenant();
    const mailbox = await openMailbox(t, await createFeed(t));
    const Operations = ['a', 'a', 'b'].map((userName) => ({
      method: 'POST',
      path: '/Users',
      data: { userName },
    }));
    const requestId = unique('request');
    await ok(t.scim.post('/Bulk', { Operations }, { headers: { 'x-request-id': requestId } }));
    const [first, last] = await mailbox.take(2);
    await logged({ requestId, msg: 'request' });
    expect(logLines().filter((line) => line.requestId === requestId && line.txn)).toMatchObject([
      { index: 0, status: 201, txn: first.txn },
      { index: 1, status: 409 },
      { index: 2, status: 201, txn: last.txn },
    ]);
  });

  test('names the txn of a write whose client left before the answer', async () => {
    const t = await server.tenant();
    const user = await t.user();
    const mailbox = await openMailbox(t, await createFeed(t));
    const blocker = await server.database.connect();
    await blocker.query('BEGIN');
    await blocker.query('SELECT FROM resources WHERE id = $1 FOR UPDATE', [user.id]);
    const leaving = new AbortController();
    const patch = patchOp({ op: 'add', path: 'title', value: 'x' });
    t.scim.patch(t.pathOf(user), patch, { signal: leaving.signal }).catch(() => undefined);
    await until(() => server.database.isBlockedBy(blocker));
    leaving.abort();
    const { txn } = await logged({ method: 'PATCH', status: 499 });
    await blocker.query('COMMIT');
    expect(await mailbox.take(1)).toMatchObject([{ txn }]);
  });
});

describe('a long run', () => {
  /** The rows of every table, and the entries of every key in Redis. */
  async function sizes() {
    const tables = await server.sql(`
      SELECT schemaname || '.' || relname AS name, (xpath('//n/text()',
        query_to_xml(format('SELECT count(*) AS n FROM %I.%I', schemaname, relname), false, true, '')))[1]::text::int AS size
      FROM pg_stat_user_tables`);
    const found = Object.fromEntries(tables.map(({ name, size }) => [name, size]));
    if (!server.env.REDIS_URL) return found;
    const [{ id }] = await server.sql('SELECT id FROM installation');
    const redis = new Redis(server.env.REDIS_URL);
    const keys = (await redis.scanStream({ match: `*${id}*`, count: 1000 }).toArray()).flat();
    const counters = { stream: 'XLEN', list: 'LLEN', zset: 'ZCARD', set: 'SCARD', hash: 'HLEN' };
    for (const key of keys) {
      const counter = counters[await redis.type(key)];
      found[key] = counter ? await redis.call(counter, key) : 1;
    }
    redis.disconnect();
    return { ...found, keys: keys.length };
  }

  test('leaves nothing that grows with the number of writes, once its time has passed', async () => {
    const t = await server.tenant();
    const feed = await createFeed(t);
    const receiver = await startReceiver(() => (receiver.calls.length % 50 ? 204 : 503));
    await subscribe(t, feed, receiver);
    const mailbox = await openMailbox(t, feed);
    const group = await t.group();
    const rounds = 250;
    // One event at a time makes one job for each, which is the most that the queue can get.
    for (let round = 0; round < rounds; round++) {
      const user = await t.user();
      await t.patch(group, { op: 'add', path: 'members', value: [{ value: user.id }] });
      await t.remove(user);
      await receiver.received(1 + 4 * round);
    }
    await mailbox.take(1 + 4 * rounds);
    await receiver.received(1 + 4 * rounds);
    await server.stop();
    const days = {
      tombstones: 9,
      member_removals: 9,
      departures: 31,
      receipts: 31,
      deleted_names: 31,
    };
    for (const [table, age] of Object.entries(days))
      await server.sql(`UPDATE ${table} SET at = at - interval '${age} days'`);
    await server.start();

    await until(
      async () => {
        // The queue makes several notices for each job, and now and then trims them to a hundred.
        const limitOf = (name) =>
          /events?$/.test(name) && name.includes('bull') ? 2 * rounds : rounds;
        const large = Object.entries(await sizes()).filter(
          ([name, size]) => Number(size) >= limitOf(name),
        );
        expect(large).toEqual([]);
        return true;
      },
      { interval: 250, timeout: 15_000 },
    );
  });
});
