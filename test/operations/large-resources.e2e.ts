import { request, type IncomingMessage } from 'node:http';
import {
  CAPPED_HEAP,
  createFeed,
  createSubscription,
  expectError,
  ok,
  openMailbox,
  patchOp,
  until,
  useServer,
} from '../support';

const MB = 1024 * 1024;
const server = useServer({ env: CAPPED_HEAP });

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const set = (path, value) => ({ op: 'replace', path, value });

const fill = ({ id }, members) =>
  server.sql(
    `INSERT INTO members (tenant_id, group_id, member_id, member_type)
    SELECT tenant_id, id, lpad(n::text, 36, '0'), 'User' FROM resources, generate_series(1, $2) n WHERE id = $1`,
    [id, members],
  );

/** `head` resolves when the reply begins, and leaves its body unread. */
function open(t, url, method = 'GET', body?: object) {
  const headers = { authorization: `Bearer ${t.secret}` };
  const sent = request(url, { method, headers, agent: false });
  const head = new Promise<IncomingMessage>((resolve, reject) =>
    sent
      .on('response', resolve)
      .on('error', reject)
      .end(body && JSON.stringify(body)),
  );
  return { head, leave: () => sent.destroy() };
}

/** More requests at once than the heap can hold. They leave once two are served, which saves time. */
async function crowd(send) {
  const requests = times(40, send);
  const statuses: number[] = [];
  for (const { head } of requests)
    head.then((response) => statuses.push(response.resume().statusCode)).catch(() => undefined);
  await until(
    () => statuses.filter((status) => status === 200).length >= 2 || !server.process.running,
  );
  for (const { leave } of requests) leave();
  expect(statuses.filter((status) => status !== 503).slice(0, 2)).toEqual([200, 200]);
}

test('a change of 10 MB to 10 MB reaches its subscriber whole and in order', async () => {
  const t = await server.tenant();
  const user = await t.user({ title: 'x'.repeat(9.9 * MB) });
  const { eventUri } = await createSubscription(t, await createFeed(t, '/Users'), {
    format: 'set',
    payload: 'full',
  });
  const notices = await openMailbox(t, await createFeed(t, '/Users'));
  const title = 'Y'.repeat(9.9 * MB);
  const other = await t.user();
  await t.patch(user, set('title', title), set('active', false));
  await t.remove(other);
  expect((await notices.take(4)).map(({ type }) => type)).toEqual([
    'CREATE',
    'MODIFY',
    'DEACTIVATE',
    'DELETE',
  ]);
  const { eventTokens } = await ok(t.hub.get(eventUri));
  const claims = Buffer.from(eventTokens[1].split('.')[1], 'base64url');
  expect(claims.includes(`"${title}"`)).toBe(true);
});

test('a look-up shows all the groups of a user who has many', async () => {
  const t = await server.tenant();
  const user = await t.user();
  const data = (i) => ({ displayName: `g${i}`, members: [{ value: user.id }] });
  const Operations = times(151, (i) => ({
    method: 'POST',
    bulkId: `${i}`,
    path: '/Groups',
    data: data(i),
  }));
  await ok(t.scim.post('/Bulk', { Operations }));
  const { Resources } = await ok(
    t.scim.get('/Users', { query: { filter: `userName eq "${user.userName}"` } }),
  );
  expect(Resources[0].groups).toHaveLength(151);
});

test('while replies are not read, mailbox pages shrink and the oldest replies are dropped', async () => {
  const t = await server.tenant();
  const user = await t.user({ title: 'x'.repeat(9 * MB) });
  const feed = await createFeed(t, '/Users');
  const { eventUri } = await createSubscription(t, feed);
  await t.users(20, () => ({ title: 'x'.repeat(10_000) }));
  const page = () => ok(t.hub.get(eventUri));
  await until(async () => (await page()).eventTokens.length === 20);

  const stalled: IncomingMessage[] = [];
  const stall = async (...how: [string?, object?]) => {
    const response = await open(t, user.meta.location, ...how).head;
    stalled.push(response.on('error', () => undefined));
    return response.statusCode;
  };
  await until(async () => (await stall()) === 503, { interval: 0 });
  const short = await page();
  expect([short.eventTokens.length, short.moreAvailable]).toEqual([3, true]);

  // A write that has committed cannot be refused.
  const unchanged = patchOp(set('userName', user.userName));
  for (let i = 0; i < 9; i++) expect(await stall('PATCH', unchanged)).toBe(200);
  const whole = await Promise.all(
    stalled.map(
      (one) => new Promise((resolve) => one.resume().on('close', () => resolve(one.complete))),
    ),
  );
  expect([whole[0], whole.at(-1)]).toEqual([false, true]);
  const rest = await ok(t.hub.get(eventUri, { query: { ack: short.ackToken } }));
  expect(rest.eventTokens).toHaveLength(17);
});

test('a page of changes ends early after a group with many new members', async () => {
  const t = await server.tenant();
  const deltaToken = (await ok(t.scim.get('/Groups/.deltaToken'))).value;
  const [large, small] = [await t.group(), await t.group()];
  await fill(large, 42_000);
  const page = (cursor) => ok(t.scim.post('/Groups/.delta', { deltaToken, cursor }));
  const { Resources, nextCursor } = await page('');
  expect(Resources.map(({ data }) => data.members.length)).toEqual([42_000]);
  expect((await page(nextCursor)).Resources).toMatchObject([{ changedResourceId: small.id }]);
});

test('a group that the heap cannot hold is refused with advice, and can still be written', async () => {
  const t = await server.tenant();
  const [small, large] = [await t.group(), await t.group()];
  await fill(large, 165_000);
  await expectError(t.scim.get(t.pathOf(large)), 400, {
    scimType: 'tooMany',
    detail: 'excludedAttributes',
  });
  expect(await ok(t.scim.get('/Groups'))).toMatchObject({ totalResults: 2, Resources: [small] });
  const counted = t.scim.get('/Groups', { query: { filter: `id eq "${large.id}"`, count: 0 } });
  expect(await ok(counted)).toMatchObject({ totalResults: 1, Resources: [] });
  const path = `${t.pathOf(large)}?attributes=displayName,members`;
  expect(await ok(t.scim.patch(path, patchOp(set('displayName', 'All'))))).toEqual({
    schemas: large.schemas,
    id: large.id,
    displayName: 'All',
  });
});

describe('with the heap capped, the server outlasts a crowd of', () => {
  let t, users;
  beforeAll(async () => {
    t = await server.tenant();
    users = await t.users(10, (i) => ({ userName: `big${i}` }));
    await server.sql(
      `UPDATE resources SET data = json_build_object('userName', name_key, 'title', repeat('x', $2)), bytes = $2 WHERE id = ANY ($1)`,
      [users.map(({ id }) => id), 9 * MB],
    );
  });
  // The writes of clients that have left would go on.
  afterAll(() => server.kill());
  afterEach(() => ok(t.scim.get('/Groups')));

  test('large pages', () => crowd(() => open(t, `${t.scim.url}/Users`)));

  test('look-ups of large users', () =>
    crowd((i) => open(t, `${t.scim.url}/Users?filter=userName eq "big${i % 10}"`)));

  test('small writes to large users', () =>
    crowd((i) => open(t, users[i % 10].meta.location, 'PATCH', patchOp(set('nickName', `n${i}`)))));
});
