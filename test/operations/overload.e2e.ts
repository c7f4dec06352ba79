import { request } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import {
  CAPPED_HEAP,
  createFeed,
  createSubscription,
  expectError,
  ok,
  patchOp,
  startReceiver,
  subscribe,
  unique,
  until,
  untilState,
  URN,
  useServer,
} from '../support';

const MB = 1024 * 1024;
const server = useServer({ env: CAPPED_HEAP });

let t;
beforeAll(async () => (t = await server.tenant()));
afterEach(() => ok(t.scim.get('/Users?count=0')));

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

async function residentBytes() {
  const { text } = await server.http.as(server.admin.token).get('/metrics');
  return Number(/^process_resident_memory_bytes (\d+)/m.exec(text)![1]);
}

/** Sends requests while no write can finish, and lets them go once one is shed. */
async function pileUp(count, send) {
  const blocker = await server.database.connect();
  await blocker.query('BEGIN; LOCK outbox IN SHARE MODE');
  let shed = false;
  const replies = times(count, (i) =>
    send(i).then((reply) => ((shed ||= reply.status === 503), reply)),
  );
  await until(() => shed).finally(() => blocker.query('COMMIT'));
  const answered = await Promise.all(replies);
  expect([...new Set(answered.map(({ status }) => status))].sort()).toEqual([201, 503]);
  for (const { status, headers, body } of answered)
    if (status === 503)
      expect([headers['retry-after'], body.status]).toEqual([expect.any(String), '503']);
  return answered.filter(({ status }) => status === 201).length;
}

describe('with the heap capped, the server sheds', () => {
  const countUsers = async () => (await ok(t.scim.get('/Users?count=0'))).totalResults;
  const head = () => Buffer.from(`{"userName": "${unique('u')}", `);
  const tail = Buffer.from(`"x": "${'x'.repeat(10 * MB - 100)}"}`);
  const zippedTail = gzipSync(tail);
  const headers = { 'content-encoding': 'gzip' };

  test.each([
    ['large bodies', 12, () => t.scim.post('/Users', Buffer.concat([head(), tail]))],
    [
      'small bodies that expand',
      30,
      () => t.scim.post('/Users', Buffer.concat([gzipSync(head()), zippedTail]), { headers }),
    ],
  ])('%s, and stores exactly those that it acknowledged', async (_, count, send) => {
    const before = await countUsers();
    const acknowledged = await pileUp(count, send);
    expect(await countUsers()).toBe(before + acknowledged);
    expect(await residentBytes()).toBeLessThan(700 * MB);
  });

  test('large bodies while the work for clients that have left goes on', async () => {
    const blocker = await server.database.connect();
    await blocker.query('BEGIN; LOCK outbox IN SHARE MODE');
    const waiting = async () =>
      (
        await server.sql(
          `SELECT FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE NOT granted AND datname = current_database()`,
        )
      ).length;
    const large = (more) => Buffer.concat([head(), Buffer.from(more), tail]);
    const others = await Promise.all(times(3, () => server.tenant()));
    try {
      for (const other of others) {
        const [gone, before] = [new AbortController(), await waiting()];
        other.scim.post('/Users', large(''), { signal: gone.signal }).catch(() => undefined);
        await until(async () => (await waiting()) > before);
        gone.abort();
      }
      await ok(t.scim.get('/Users?count=0'));
      await expectError(t.scim.post('/Users', large('"active": 7,')), 503, {
        detail: 'overloaded',
      });
    } finally {
      await blocker.query('COMMIT');
    }
    await until(() => ok(t.scim.post('/Users', large(''))));
  });

  test('requests past 4,096, and frees the places of a client that has left', async () => {
    const user = await t.user();
    const { pathname, port } = new URL(`${t.scim.url}/Users`);
    const post = (body) =>
      `POST ${pathname} HTTP/1.1\r\nhost: x\r\nauthorization: Bearer ${t.secret}\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
    const blocker = await server.database.connect();
    await blocker.query('BEGIN; LOCK outbox IN SHARE MODE');
    // Pipelined, which spares the test as many connections.
    const client = connect(Number(port), '127.0.0.1');
    const probes: Promise<unknown>[] = [];
    try {
      client.write(times(4096, () => post(`{"userName": "${unique('u')}"}`)).join(''));
      // Each probe that is let in keeps its place, so the places are sure to run out.
      let refusal;
      await until(
        () => {
          probes.push(
            t.scim.post('/Users', { userName: unique('u') }).then((reply) => (refusal ??= reply)),
          );
          return refusal;
        },
        { interval: 100 },
      );
      await expectError(refusal, 503, { detail: 'overloaded' });
      client.destroy();
      await until(() => Promise.all(times(16, () => t.read(user))), { timeout: 10_000 });
      expect(await residentBytes()).toBeLessThan(700 * MB);
    } finally {
      client.destroy();
      await blocker.query('COMMIT');
    }
    await Promise.all(probes);
    await until(() => t.user());
  });

  test('large pages while their clients do not read them, and still serves small ones', async () => {
    const own = await server.tenant();
    await own.users(70, () => ({ title: 'x'.repeat(100_000) }));
    const headers = { authorization: `Bearer ${own.secret}` };
    const stalled: { statusCode?: number; destroy() }[] = [];
    while (stalled.length < 30 && stalled.at(-1)?.statusCode !== 503) {
      const url = `${own.scim.url}/Users`;
      stalled.push(
        await new Promise((resolve) => request(url, { headers, agent: false }, resolve).end()),
      );
    }
    expect(stalled.at(-1)!.statusCode).toBe(503);
    await ok(own.scim.get('/Users?attributes=userName'));
    for (const response of stalled) response.destroy();
    await until(() => ok(own.scim.get('/Users')));
  });
});

describe('with the heap capped, the limit holds for', () => {
  test('a body that is all objects, or all nesting', async () => {
    const objects = (count) =>
      `{"userName": "${unique('u')}", "x": [${Array(count - 2).fill('{}')}]}`;
    await ok(t.scim.post('/Users', objects(1_000_000)));
    for (const count of [1_000_001, 3_400_000])
      await expectError(t.scim.post('/Users', objects(count)), 400, { detail: '1000000' });
    await expectError(t.scim.post('/Users', '['.repeat(10 * MB)), 400, { detail: '32' });
  });

  test('10 MB after decompression', async () => {
    const send = (bytes) =>
      t.scim.post('/Users', gzipSync(`{"userName": "${unique('u')}"}`.padEnd(bytes)), {
        headers: { 'content-encoding': 'gzip' },
      });
    await ok(send(10 * MB));
    await expectError(send(10 * MB + 1), 413, { detail: '10 MB' });
  });

  test('a PATCH of 10,000 operations that fill the body', async () => {
    const path = `${t.pathOf(await t.user())}?attributes=id`;
    const add = (i) => ({ op: 'add', path: 'roles', value: [{ value: `${i}`.padEnd(950, 'x') }] });
    await expectError(t.scim.patch(path, patchOp(...times(10_001, add))), 400, {
      detail: /10,?000/,
    });
    await ok(t.scim.patch(path, patchOp(...times(10_000, add))));
  });

  test('a Bulk of 1,000 operations that fill the body, and a page of 1,000', async () => {
    const own = await server.tenant();
    const data = () => ({ userName: unique('u'), title: 'x'.repeat(10_000) });
    const bulk = (count) => ({
      Operations: times(count, (i) => ({
        method: 'POST',
        bulkId: `${i}`,
        path: '/Users',
        data: data(),
      })),
    });
    await expectError(own.scim.post('/Bulk', bulk(1001)), 413, { detail: /1,?000/ });
    const { Operations } = await ok(own.scim.post('/Bulk', bulk(1000)));
    expect(Operations.map(({ status }) => status)).toEqual(Array(1000).fill('201'));
    await own.user();
    for (const count of [1000, 1001]) {
      const page = await ok(own.scim.get('/Users', { query: { count } }));
      expect([page.totalResults, page.Resources.length]).toEqual([1001, 1000]);
    }
  });

  test.each([
    [64 * 1024, 'on'],
    [64 * 1024 + 1, 'fail'],
  ])("a callback's reply of %i bytes", async (bytes, state) => {
    const own = await server.tenant();
    const receiver = await startReceiver();
    receiver.confirm = ({ events }) => ({
      body: JSON.stringify({ challengeResponse: events[0].confirmChallenge }).padStart(bytes),
    });
    const callback = { mode: URN.callback, eventUri: receiver.url };
    await untilState(own, await createSubscription(own, await createFeed(own), callback), state);
  });

  test('a callback that takes nearly its 15 s', async () => {
    const own = await server.tenant();
    const receiver = await startReceiver(() => sleep(12_000, 204));
    const { id } = await subscribe(own, await createFeed(own), receiver);
    await own.user();
    await until(async () => (await ok(own.hub.get(`/Subscriptions/${id}`))).stats.lastDeliveredAt, {
      interval: 250,
    });
    expect(receiver.calls.filter(({ events }) => events[0].type === 'CREATE')).toHaveLength(1);
  });
});
