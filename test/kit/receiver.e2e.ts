import { createServer } from 'node:http';
import { eventList } from '#events';
import { receiver } from '#subscriber';
import {
  Client,
  confidentialKey,
  createFeed,
  createSubscription,
  freePort,
  ok,
  onCleanUp,
  openMailbox,
  tenant,
  until,
  untilState,
  URN,
} from '../support';

const onError = () => undefined;

async function serve(listener) {
  const port = await freePort();
  const server = createServer(listener).listen(port, '127.0.0.1');
  onCleanUp(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${port}`;
}

/** Real tokens of a new feed: CREATE, DEACTIVATE, ACTIVATE and DEACTIVATE of one user. */
async function history(own?) {
  own ??= await tenant();
  const feed = await createFeed(own);
  const mailbox = await openMailbox(own, feed);
  const user = await own.user();
  for (const value of [false, true, false])
    await own.patch(user, { op: 'replace', path: 'active', value });
  const tokens = await until(async () => {
    const { eventTokens } = await mailbox.page();
    return eventTokens.length === 4 && eventTokens;
  });
  return { own, feedUri: feed.meta.location, tokens };
}

/** A handler that notes the types it has processed, once `before` has let each pass. */
function noting(options, before = (_event): unknown => undefined) {
  const types: string[] = [];
  const handler = receiver({ onError, ...options }, async (event) => {
    await before(event);
    types.push(event.type);
  });
  const send = async (body, headers = {}) =>
    (await handler.fetch(new Request('http://127.0.0.1/', { method: 'POST', body, headers })))
      .status;
  return { types, handler, send, post: (...tokens) => send(JSON.stringify(eventList(tokens))) };
}

let feedUri, tokens, own;
beforeAll(async () => ({ own, feedUri, tokens } = await history()));

test.each(['ECDH-ES', 'RSA-OAEP-256'] as const)(
  'it answers the handshake, decrypts %s, and follows a rotation of keys',
  async (alg) => {
    const [own, old, { jwk, key }] = await Promise.all([
      tenant(),
      confidentialKey(),
      confidentialKey(alg),
    ]);
    const feed = await createFeed(own);
    const names: unknown[] = [];
    const errors: unknown[] = [];
    const options = {
      feedUri: feed.meta.location,
      decryptionKey: [old.key, key],
      authorization: 'Bearer ours',
    };
    const { node } = receiver(
      { ...options, onError: (error) => errors.push(error) },
      ({ values }) => names.push(values!.userName),
    );
    const subscription = await createSubscription(own, feed, {
      mode: URN.callback,
      eventUri: await serve(node),
      payload: 'full',
      confidentialJwk: jwk,
      authorizationHeader: options.authorization,
    });
    await untilState(own, subscription, 'on');
    await own.user({ userName: 'before' });
    await until(() => names.length === 1);
    await ok(own.admin.post('/keys/rotate', { overlapSeconds: 0 }));
    await own.user({ userName: 'after' });
    await until(() => names.length === 2);
    expect([names, errors]).toEqual([['before', 'after'], []]);
  },
);

test('a failure is not acknowledged, ends its batch, and is processed when it comes again', async () => {
  let broken = true;
  const { post, types } = noting({ feedUri }, ({ type }) => {
    if (broken && type === 'DEACTIVATE') throw new Error('The database is away.');
  });
  expect([await post(...tokens), [...types]]).toEqual([500, ['CREATE']]);
  broken = false;
  expect([await post(...tokens), await post(...tokens)]).toEqual([204, 204]);
  expect(types).toEqual(['CREATE', 'DEACTIVATE', 'ACTIVATE', 'DEACTIVATE']);
});

test.each([
  ['fails', [500, 204]],
  ['succeeds', [204, 204]],
])('a repeat that overlaps a try that %s is processed once', async (outcome, statuses) => {
  let finish;
  const { post, types } = noting({ feedUri }, () =>
    finish
      ? undefined
      : new Promise((resolve, reject) => (finish = outcome === 'fails' ? reject : resolve)),
  );
  const first = post(tokens[1]);
  await until(() => finish);
  let answered = false;
  const repeat = post(tokens[1]).finally(() => (answered = true));
  // A request that was sent later, and does not wait, has been through the same steps by now.
  await noting({ feedUri }).post(tokens[1]);
  expect(answered).toBe(false);
  finish();
  expect([await first, await repeat]).toEqual(statuses);
  expect(types).toEqual(['DEACTIVATE']);
});

test('a replay from before it began does not end on the older event', async () => {
  const { post, types } = noting({ feedUri });
  await post(tokens[3]);
  await post(tokens[2], tokens[3]);
  expect(types).toEqual(['DEACTIVATE', 'ACTIVATE', 'DEACTIVATE']);
});

test('a store of its own outlasts the handler, and `false` drops nothing', async () => {
  const jtis = new Set();
  const seen = { has: async ({ jti }) => jtis.has(jti), add: async ({ jti }) => jtis.add(jti) };
  const handlers = [
    noting({ feedUri, seen }),
    noting({ feedUri, seen }),
    noting({ feedUri, seen: false }),
  ];
  for (const { post } of handlers) await post(tokens[0], tokens[0]);
  expect(handlers.map(({ types }) => types.length)).toEqual([1, 0, 2]);
});

test("it refuses another feed's, another issuer's, altered and unsigned tokens", async () => {
  const [sibling, stranger] = await Promise.all([history(own), history()]);
  const [header, claims, signature] = tokens[0].split('.');
  const { post, types } = noting({ feedUri });
  const refused = [
    sibling.tokens[0],
    stranger.tokens[0],
    [header, tokens[1].split('.')[1], signature].join('.'),
    `${Buffer.from('{"alg":"none"}').toString('base64url')}.${claims}.`,
    'a.b.c.d.e',
  ];
  expect(await Promise.all(refused.map((token) => post(tokens[0], token)))).toEqual(
    refused.map(() => 401),
  );
  expect(types).toEqual([]);

  const reasons: string[] = [];
  const elsewhere = noting({
    feedUri: feedUri.replace(own.name, 'other'),
    jwksUri: `${own.hub.url}/jwks.json`,
    onError: ({ message }) => reasons.push(message),
  });
  expect([await elsewhere.post(tokens[0]), reasons]).toEqual([
    401,
    [expect.stringContaining('"iss"')],
  ]);
});

test('it says what else is wrong with a request', async () => {
  const body = JSON.stringify(eventList([tokens[0]]));
  const { send } = noting({ feedUri, authorization: 'Bearer ours' });
  const authorization = 'Bearer ours';
  expect(await send(body)).toBe(401);
  expect(await send(body, { authorization: 'Bearer ours2' })).toBe(401);
  for (const bad of ['', 'null', '{"eventTokens": [1]}'])
    expect(await send(bad, { authorization })).toBe(400);
  expect(await send(Buffer.alloc(33 * 1024 * 1024), { authorization })).toBe(413);
  const jwksUri = await serve((_request, response) => response.writeHead(502).end());
  expect(await noting({ feedUri, jwksUri }).send(body)).toBe(503);
});

test.each([
  ['bytes', (bytes) => bytes],
  ['JSON', (bytes) => JSON.parse(bytes)],
])('it takes a body that a framework has read as %s', async (_form, parse) => {
  const { handler, types } = noting({ feedUri });
  const url = await serve(async (request, response) => {
    request.body = parse(Buffer.concat(await request.toArray()));
    await handler.node(request, response);
  });
  expect((await new Client(url).post('/', eventList([tokens[0]]))).status).toBe(204);
  expect(types).toEqual(['CREATE']);
});

test('a wrong option is refused at once', async () => {
  const decryptionKey = (await confidentialKey()).jwk;
  for (const options of [
    { feedUri: own.hub.url },
    { authorization: undefined },
    { decryptionKey },
  ]) {
    expect(() => receiver({ feedUri, ...options }, onError)).toThrow(Object.keys(options)[0]);
  }
});

test('a misspelt option is reported, and an unrelated one is not', () => {
  const reasons: string[] = [];
  const onError = ({ message }) => reasons.push(message);
  const wider = { feedUri, onError, authorisation: 'Bearer ours', port: 3000 };
  receiver(wider, () => undefined);
  expect(reasons).toEqual(['The option authorisation is ignored. Did you mean authorization?']);
});
