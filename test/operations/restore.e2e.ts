import { UnsecuredJWT } from 'jose';
import {
  createDatabase,
  createFeed,
  expectError,
  ok,
  openMailbox,
  run,
  startReceiver,
  startServer,
  subscribe,
  untilState,
  URN,
} from '../support';

/** A stopped server's database, copied as a backup of its files would be. */
async function backUp(server) {
  await server.stop();
  const name = new URL(server.database.url).pathname.slice(1);
  const backup = await createDatabase('', undefined, name);
  await server.start();
  return backup;
}

async function startWithSubscribers() {
  const server = await startServer();
  const t = await server.tenant();
  const feed = await createFeed(t);
  const receiver = await startReceiver();
  const callback = await subscribe(t, feed, receiver);
  const mailbox = await openMailbox(t, feed);
  const kept = await t.user();
  await receiver.received(1);
  return { server, t, receiver, callback, mailbox, kept };
}

test('after a restore that lost writes, nothing from the lost time is trusted', async () => {
  const { server, t, receiver, callback, mailbox, kept } = await startWithSubscribers();
  const backup = await backUp(server);
  await t.users(5);
  const seen = Math.max(...(await receiver.received(6)).map(({ sequence }) => sequence));
  const { ackToken } = await mailbox.page();
  const { value: deltaToken } = await ok(t.scim.get('/.deltaToken'));
  const queueOf = async (database) => (await database.sql('SELECT id FROM installation'))[0].id;
  const oldQueue = await queueOf(server.database);
  expect(await run(['restored'], server.env)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Stop every process'),
  });

  await server.stop();
  expect(await run(['restored'], { ...server.env, DATABASE_URL: backup.url })).toMatchObject({
    code: 0,
  });
  await server.start({ DATABASE_URL: backup.url });
  expect(await queueOf(backup)).not.toBe(oldQueue);
  await expectError(t.scim.post('/.delta', { deltaToken }), 400, { scimType: 'expiredDeltaToken' });
  for (const subscription of [callback, mailbox.subscription]) {
    const failed = await untilState(t, subscription, 'fail');
    expect(failed.stats.lastError).toContain('restored');
    const path = `/Subscriptions/${subscription.id}`;
    await expectError(t.hub.put(path, { ...failed, state: 'on' }), 409, { detail: 'Snapshot' });
    await ok(t.hub.post(`${path}/Snapshot`));
  }
  const { value: fresh } = await ok(t.scim.get('/.deltaToken'));
  const created = await t.user();
  await mailbox.page({ ack: ackToken });
  const expected = [
    { type: 'ADD', resourceUris: [kept.meta.location] },
    { type: 'CREATE', resourceUris: [created.meta.location] },
  ];
  const pushed = (await receiver.received(8)).slice(6).sort((a, b) => a.sequence - b.sequence);
  expect(pushed).toMatchObject(expected);
  expect(pushed[0].sequence).toBeGreaterThan(seen);
  expect(await mailbox.take(2)).toMatchObject(expected);
  const { Resources } = await ok(t.scim.post('/.delta', { deltaToken: fresh }));
  expect(Resources).toMatchObject([{ data: created }]);
});

describe('a database that was loaded from a dump', () => {
  /** Loading makes each table anew, and the rows keep the transaction ids of the old server. */
  const reload = (server) =>
    server.sql(`
      CREATE TABLE loaded (LIKE installation INCLUDING ALL); INSERT INTO loaded TABLE installation;
      ALTER TABLE installation RENAME TO dumped; ALTER TABLE loaded RENAME TO installation;
      UPDATE resources SET created_xid = '9000000000', xid = '9000000000', data_xid = '9000000000'`);

  test('is noticed without the command, once, and an external feed keeps its backlog', async () => {
    const { server, t, callback } = await startWithSubscribers();
    const external = await createFeed(t, 'https://hr.example/Users');
    const mailbox = await openMailbox(t, external);
    const eventToken = new UnsecuredJWT({
      schemas: ['urn:ietf:params:scim:schemas:notify:2.0:Event'],
      publisherUri: 'https://hr.example',
      resourceUris: ['https://hr.example/Users/1'],
      type: 'CREATE',
    }).encode();
    await ok(t.hub.post(`/Feeds/${external.id}/Events`, { schemas: [URN.feed], eventToken }));
    await server.stop();
    await reload(server);
    await server.start();
    await untilState(t, callback, 'fail');
    const failed = await untilState(t, mailbox.subscription, 'fail');
    await ok(t.hub.put(`/Subscriptions/${failed.id}`, { ...failed, state: 'on' }));
    await server.restart();
    const [event] = await mailbox.take(1);
    expect(event.resourceUris).toEqual(['https://hr.example/Users/1']);
    expect(event.sequence).toBeGreaterThan(1e15);
  });

  test('goes on where it stopped after --lossless', async () => {
    const { server, t, mailbox, kept } = await startWithSubscribers();
    await server.stop();
    await reload(server);
    expect(await run(['restored', '--lossless'], server.env)).toMatchObject({ code: 0 });
    await server.start();
    const { value: deltaToken } = await ok(t.scim.get('/.deltaToken'));
    await t.patch(kept, { op: 'add', path: 'title', value: 'Moved' });
    expect(await mailbox.take(2)).toMatchObject([
      { type: 'CREATE', sequence: 1 },
      { type: 'MODIFY', sequence: 2 },
    ]);
    const { Resources } = await ok(t.scim.post('/.delta', { deltaToken }));
    expect(Resources).toMatchObject([{ changeType: 'Update' }]);
  });
});
