import {
  createFeed,
  createSubscription,
  drain,
  drainSets,
  expectError,
  filterOn,
  idsOf,
  listAll,
  nameOf,
  ok,
  openMailbox,
  patchOp,
  payloadOf,
  replace,
  startServer,
  tenant,
  typesOf,
  until,
  URN,
  verify,
  type Body,
  type Reply,
  type Tenant,
} from '../hub/support';

const prefer = (value = 'respond-async') => ({ headers: { prefer: value } });
const creation = (userName: string, bulkId?: string) => ({
  method: 'POST',
  path: '/Users',
  bulkId,
  data: { userName },
});

/** The verified SETs at the result URI. */
async function completions(acme: Tenant, accepted: Reply | Promise<Reply>) {
  const { status, headers } = await accepted;
  expect(status).toBe(202);
  const { text, body } = await until(async () => {
    const reply = await acme.scim.get(headers.location!);
    return reply.status === 200 && reply;
  });
  return verify(acme, body ? Object.values(body.sets) : [text]);
}

/** Keeps writes to the resource waiting until the returned connection ends its transaction. */
async function block({ server }: Tenant, { id }: Body) {
  const client = await server.database.connect();
  await client.query('BEGIN');
  await client.query('SELECT FROM resources WHERE id = $1 FOR UPDATE', [id]);
  return client;
}

test('a write gets 202, and its completion is at the result URI and in the feeds that concern it', async () => {
  const acme = await tenant();
  const feed = await createFeed(acme, '/Users');
  const inSets = async (of: Body) => createSubscription(acme, of, { format: 'set' });
  const [sets, nurses, groups] = [
    await inSets(feed),
    await inSets(await createFeed(acme, filterOn('title pr'))),
    await inSets(await createFeed(acme, '/Groups')),
  ];
  const notices = await openMailbox(acme, feed);
  const accepted = await acme.scim.post(
    '/Users',
    { userName: 'ada', nickName: 'bulkId:text' },
    prefer(),
  );
  expect(accepted).toMatchObject({ text: '', headers: { 'preference-applied': 'respond-async' } });
  const [done] = await completions(acme, accepted);
  const user = await ok(acme.scim.get(done.sub_id.uri));
  expect(done).toMatchObject({ txn: accepted.headers['set-txn'], aud: acme.tokenId });
  expect(payloadOf(done)).toEqual({
    method: 'POST',
    status: '201',
    version: 'W/"1"',
    location: user.meta.location,
  });
  expect((await acme.scim.get(accepted.headers.location!)).headers['content-type']).toContain(
    'application/secevent+jwt',
  );
  expect(await drainSets(acme, sets)).toMatchObject([
    { txn: done.txn },
    { txn: done.txn, events: done.events },
  ]);

  const path = acme.pathOf(user);
  await acme.scim.put(path, { ...user, title: 'Nurse' }, prefer('Respond-Async'));
  await acme.scim.patch(
    path,
    patchOp(replace('active', false)),
    prefer('handling=lenient, respond-async'),
  );
  await completions(acme, acme.scim.delete(path, prefer()));
  const told = (all: Body[]) => all.map((set) => payloadOf(set).method ?? nameOf(set));
  expect(told(await drainSets(acme, sets))).toEqual([
    'prov:put:notice',
    'PUT',
    'prov:deactivate',
    'PATCH',
    'prov:delete',
    'DELETE',
  ]);
  expect(told(await drainSets(acme, nurses))).toEqual([
    'feed:add',
    'PUT',
    'prov:deactivate',
    'PATCH',
    'prov:delete',
  ]);
  expect(await drainSets(acme, groups)).toEqual([]);
  expect(typesOf(await drain(notices))).toEqual(['CREATE', 'MODIFY', 'DEACTIVATE', 'DELETE']);
  const { securityEvents } = await ok(acme.scim.get('/ServiceProviderConfig'));
  expect([securityEvents.asyncRequest, new Set(securityEvents.eventUris).size]).toEqual([
    'request',
    12,
  ]);
});

test('a failure is a result, whose words only the client gets', async () => {
  const acme = await tenant();
  const user = await acme.user();
  const sets = await createSubscription(acme, await createFeed(acme), { format: 'set' });
  const accepted = await acme.scim.post('/Users', { userName: user.userName }, prefer());
  const [taken] = await completions(acme, accepted);
  expect(taken.sub_id.uri).toBe('/Users');
  expect(payloadOf(taken)).toMatchObject({
    status: '409',
    response: {
      schemas: [URN.error],
      scimType: 'uniqueness',
      detail: expect.stringContaining(user.userName),
    },
  });
  const inFeed = await drainSets(acme, sets);
  expect(inFeed.map(payloadOf)).toMatchObject([{ response: { scimType: 'uniqueness' } }]);
  expect(JSON.stringify(inFeed)).not.toContain(user.userName);
  const [stale] = await completions(
    acme,
    acme.scim.delete(acme.pathOf(user), {
      headers: { prefer: 'respond-async', 'if-match': 'W/"9"' },
    }),
  );
  expect(payloadOf(stale).status).toBe('412');

  await expectError(acme.scim.post('/Users', '{', prefer()), 400);
  await expectError(acme.scim.post('/Bulk', {}, prefer()), 400);
  await expectError((await acme.token(['scim:write'])).scim.get(accepted.headers.location!), 404);
  await expectError(acme.scim.get(`${accepted.headers.location}:0`), 404);
});

test('Bulk has one completion for each operation, numbered from zero in the order of the request', async () => {
  const acme = await tenant();
  const group = (bulkId: string, member: string) => ({
    method: 'POST',
    path: '/Groups',
    bulkId,
    data: { displayName: bulkId, members: [{ value: `bulkId:${member}` }] },
  });
  const Operations = [
    group('g', 'u'),
    creation('ada', 'u'),
    group('a', 'b'),
    group('b', 'a'),
    creation('ada'),
    creation('late'),
  ];
  const accepted = await acme.scim.post('/Bulk', { failOnErrors: 1, Operations }, prefer());
  const sets = await completions(acme, accepted);
  expect(sets.map(({ txn }) => txn)).toEqual(
    Operations.map((_, i) => `${accepted.headers['set-txn']}:${i}`),
  );
  expect(sets.map((set) => payloadOf(set).status)).toEqual([
    '201',
    '201',
    '201',
    '201',
    '409',
    '424',
  ]);
  expect(payloadOf(sets[1]).bulkId).toBe('u');
  expect(
    await verify(acme, [(await acme.scim.get(`${accepted.headers.location}:1`)).text]),
  ).toEqual([sets[1]]);
  expect(idsOf((await ok(acme.scim.get(sets[0].sub_id.uri))).members)).toEqual(
    idsOf(await listAll(acme, '/Users')),
  );
});

test('within `wait` the answer is the ordinary one, and past it 202', async () => {
  const acme = await tenant();
  const patient = prefer('respond-async, wait=50');
  const created = await acme.scim.post('/Users', { userName: 'ada' }, patient);
  expect(created).toMatchObject({
    status: 201,
    body: { userName: 'ada' },
    headers: { etag: 'W/"1"' },
  });
  expect(created.headers['preference-applied']).toBeUndefined();
  await expectError(acme.scim.post('/Users', { userName: 'ada' }, patient), 409);
  expect(
    await ok(acme.scim.post('/Bulk', { Operations: [creation('bea')] }, patient)),
  ).toMatchObject({ Operations: [{ status: '201' }] });

  const lock = await block(acme, created.body);
  const late = await acme.scim.delete(acme.pathOf(created.body), prefer('respond-async, wait=1'));
  expect((await acme.scim.get(late.headers.location!)).status).toBe(202);
  await lock.query('COMMIT');
  expect((await completions(acme, late)).map(payloadOf)).toMatchObject([{ status: '204' }]);
});

test('accepted requests survive SIGKILL, and two processes apply each once and in order', async () => {
  const server = await startServer();
  const acme = await server.tenant();
  const user = await acme.user();
  const mailbox = await openMailbox(acme, await createFeed(acme));
  const lock = await block(acme, user);
  const groups = (count: number) =>
    Array.from({ length: count }, () => ({
      method: 'POST',
      path: '/Groups',
      data: { displayName: 'Twin' },
    }));
  const Operations = [
    creation('ada', 'u'),
    ...groups(5),
    { method: 'PATCH', path: acme.pathOf(user), data: patchOp(replace('nickName', 'bulkId:u')) },
    ...groups(40),
  ];
  const bulk = await acme.scim.post('/Bulk', { Operations }, prefer());
  const single = await acme.scim.patch(
    acme.pathOf(user),
    patchOp(replace('active', false), replace('password', 'a-password')),
    prefer(),
  );
  await until(() => server.database.isBlockedBy(lock));
  expect(JSON.stringify(await server.sql('SELECT * FROM async_requests'))).not.toContain(
    'a-password',
  );
  await server.kill();
  await Promise.all([
    server.start(),
    startServer({ database: server.database, role: 'scim', env: { PUBLIC_URL: server.url } }),
  ]);
  await lock.query('COMMIT');

  const [[done], sets] = [await completions(acme, single), await completions(acme, bulk)];
  expect(payloadOf(done)).toMatchObject({ status: '200', version: 'W/"3"' });
  expect(sets.filter((set) => payloadOf(set).response)).toEqual([]);
  expect(`/Users/${(await acme.read(user)).nickName}`).toBe(sets[0].sub_id.uri);
  expect(typesOf(await drain(mailbox))).toEqual([
    ...Array(6).fill('CREATE'),
    'MODIFY',
    ...Array(40).fill('CREATE'),
    'DEACTIVATE',
  ]);
});
